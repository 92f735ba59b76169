import { fromSlot, type Slot } from "../../cells/values/slot.js";
import type { Storable } from "../../cells/values/types.js";
import { KeyedCollection } from "../base/keyed.js";
import type { DualIterator } from "../base/scan.js";
import { HashSet } from "../trie/hash-set.js";
import { sameSlot } from "../values/slot-equality.js";
import { toSlot } from "../values/to-slot.js";
import {
  type Deltas,
  isOrdered,
  type Keyed,
  type LinkedPath,
  type Ordered,
  openContainers,
  pathOf,
} from "./containers.js";
import { keyedDeltas } from "./keyed-deltas.js";
import { OrderedDeltas } from "./sequences/deltas.js";
import { scanSparsely } from "./sparse-scan.js";

/** One difference between two values. */
export interface Change {
  /** The fields, keys, set elements and positions that lead to it. A position counts the changes before this one as made. */
  readonly path: readonly unknown[];
  readonly type: "add" | "remove" | "change";
  /** What was there. An `add` has none. */
  readonly before?: unknown;
  /** What is there now. A `remove` has none. */
  readonly after?: unknown;
  /**
   * Set under an object or array that `fromJS` made plain on one side and a structure on the other. It holds the length
   * of the path to each such container, which `patch` gives the form that `fromJS` would.
   */
  readonly reshape?: readonly number[];
}

/**
 * The changes that turn `a` into `b`, lazily, down through nested values and refs. `for await` reads them from any
 * kind of store. Shared subtrees are skipped unread, so it costs O(log n) a change, after at most a hash of each value.
 */
export function diff<A, B>(a: Storable<A>, b: Storable<B>): DualIterator<Change> {
  return new Diff(toSlot(a), toSlot(b));
}

/** Two values at one path. */
interface Pair {
  readonly at: LinkedPath;
  readonly before: Slot | undefined;
  readonly after: Slot | undefined;
}

/** A step that throws loses nothing, so it can be retried after a miss. */
class Diff implements DualIterator<Change> {
  /** The containers that are being compared, the innermost last. */
  private readonly open: { readonly at: LinkedPath; readonly deltas: Deltas; readonly reshape?: readonly number[] }[] =
    [];
  private pair: Pair | undefined;

  constructor(before: Slot, after: Slot) {
    this.pair = { at: undefined, before, after };
  }

  next(): IteratorResult<Change> {
    for (;;) {
      this.pair ??= this.nextPair();
      if (this.pair === undefined) return { done: true, value: undefined };
      const change = this.visit(this.pair);
      this.pair = undefined;
      if (change === undefined) continue;
      const reshape = this.open.at(-1)?.reshape;
      return { done: false, value: reshape ? { ...change, reshape } : change };
    }
  }

  private nextPair(): Pair | undefined {
    for (const { open } = this; open.length > 0; open.pop()) {
      const { at, deltas } = open[open.length - 1];
      const delta = deltas.next();
      if (delta) return { at: { parent: at, key: delta.key }, before: delta.before, after: delta.after };
    }
    return undefined;
  }

  private visit({ at, before, after }: Pair): Change | undefined {
    if (before === undefined) return { path: pathOf(at), type: "add", after: fromSlot(after as Slot) };
    if (after === undefined) return { path: pathOf(at), type: "remove", before: fromSlot(before) };
    // Maps and sets that share their nodes in memory are compared faster than they are hashed.
    const isWalked = before instanceof KeyedCollection || before instanceof HashSet;
    if (at === undefined && !isWalked && sameSlot(before, after)) return undefined;
    const opened = openContainers([before, after]);
    const [a, b] = opened?.containers ?? [];
    // Two forms of the same content have no part that differs.
    if (a === undefined || (opened?.isReshaped && sameSlot(a as Slot, b as Slot)))
      return { path: pathOf(at), type: "change", before: fromSlot(before), after: fromSlot(after) };
    const deltas = isOrdered(a) ? new OrderedDeltas(a, b as Ordered) : keyedDeltas(a, b as Keyed);
    const outer = this.open.at(-1)?.reshape;
    const reshape = opened?.isReshaped ? Object.freeze([...(outer ?? []), this.open.length]) : outer;
    this.open.push({ at, deltas, reshape });
    return undefined;
  }

  [Symbol.iterator](): this {
    return this;
  }

  [Symbol.asyncIterator](): AsyncIterator<Change> {
    return scanSparsely(() => this.next());
  }
}
