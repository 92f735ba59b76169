import { type Digest, Hash } from "../../encoding/hash.js";
import { InvalidCellError } from "../../errors.js";
import type { Cell } from "../cell.js";
import type { Slot } from "../values/slot.js";
import { CacheEntry, type CellLoader, EVER_USED, NO_LOADER, RECENTLY_USED } from "./cell-loader.js";
import { Origin } from "./origin.js";

/** A child of a cell: direct (the cell itself) or soft (a stub). */
export type Link<C extends Cell = Cell> = C | Stub<C>;

/*
 * Note [Short lookups]
 *
 * A lookup in a large tree waits on memory, and the processor overlaps one lookup with the next only if each has few
 * instructions. So `get` on a sequence has a path of its own for the usual case, which halves its time. It reads a
 * field of each link as if that were the node, and takes the general path if the field is absent, as it is from a
 * stub or a lazy node.
 * It has its numbers as literals, since V8 does not fold an imported constant.
 */

/** Checks a loaded child against what its parent says of it, and returns the rule that it breaks, if any. */
export type Claim = (child: Cell, stub: Stub) => string | undefined;

/** What stubs have done so far. `resolve` reads it to see a miss even when the code that it runs catches the error. */
export const loadActivity: { loads: number; miss: Stub | undefined } = { loads: 0, miss: undefined };

/** The stub behind each error, for a miss that surfaces in a promise, after `loadActivity` has moved on. */
export const missedStubs = /* @__PURE__ */ new WeakMap<Error, Stub>();

const UNLOADED = /* @__PURE__ */ new CacheEntry(undefined);

/**
 * A soft link: a hash, where to find it, and what the parent claims of it. Every structure uses this one class,
 * and gives `size`, `height`, `key`, `summary` and `cut` the meaning that they have on its own nodes.
 */
export class Stub<C extends Cell = Cell> {
  private entry = UNLOADED;
  size = 0;
  height = 0;
  key: Slot = null;
  summary: Slot | undefined = undefined;
  cut = 0;

  constructor(
    readonly knownDigest: Digest,
    public origin: Origin,
    readonly claim: Claim,
    /** Where the link is in its parent's bytes. */
    readonly offset = 0,
  ) {}

  load(): C {
    const { entry } = this;
    loadActivity.loads++;
    if (entry.cell === undefined) return this.loadUncached();
    entry.use = RECENTLY_USED | EVER_USED;
    return entry.cell as C;
  }

  private loadUncached(): C {
    const { loader } = this.origin;
    const entry = loader.find(this.knownDigest);
    if (entry?.cell === undefined) {
      loadActivity.miss ??= this;
      const error = loader.missing(this.knownDigest, false);
      missedStubs.set(error, this);
      throw error;
    }
    const { cell } = entry;
    this.check(cell);
    entry.use |= EVER_USED;
    this.entry = entry;
    return cell as C;
  }

  /** Tells the cache that an edit has made a new version of the cell. */
  noteReplaced(): void {
    this.entry.noteReplaced();
  }

  /** Throws unless `cell` is what the parent claims. */
  check(cell: Cell): void {
    const rule = this.claim(cell, this);
    if (rule === undefined) return;
    const { parent } = this.origin;
    const child = Hash.fromDigest(this.knownDigest);
    if (parent === undefined) throw new InvalidCellError(rule, child);
    throw new InvalidCellError(`${rule} (child ${child})`, Hash.fromDigest(parent));
  }

  /** Resolves from now on as `link` does, which has the same hash. */
  redirectTo(link: Link): void {
    if (link instanceof Stub) {
      this.origin = this.origin.withLoader(link.origin.loader);
    } else {
      this.origin = this.origin.withLoader(NO_LOADER);
      this.entry = new CacheEntry(link);
    }
  }

  /** The cell if this stub has adopted one, and otherwise the stub. */
  get target(): Link {
    return (this.origin.loader === NO_LOADER && this.entry.cell) || this;
  }
}

/** A stub for a cell that nothing links to, such as the root of a value. */
export function rootStub<C extends Cell>(digest: Digest, loader: CellLoader, claim: Claim): Stub<C> {
  return new Stub<C>(digest, new Origin(loader, undefined), claim);
}

/** Whether two links are known to hold the same cell, without hashing or loading either. */
export function knownEqual(a: Link, b: Link): boolean {
  return a === b || (a.knownDigest !== "" && a.knownDigest === b.knownDigest);
}
