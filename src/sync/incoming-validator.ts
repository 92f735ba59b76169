import type { DeferredChecks } from "../cells/codec/reader.js";
import { CacheEntry, type CellLoader } from "../cells/loading/cell-loader.js";
import { loadAll, resolve } from "../cells/loading/resolve.js";
import type { Stub } from "../cells/loading/stub.js";
import { type Digest, Hash } from "../encoding/hash.js";
import { MissingCellError } from "../errors.js";
import type { StoreContext } from "../store/context.js";
import { decodeCell } from "../store/read/decode.js";
import { slices } from "../store/slices.js";
import type { DecodedCell } from "./peer.js";

/** How many stored children are loaded at once. Each may be a megabyte. */
const CHILDREN_PER_READ = 64;

/**
 * Checks cells on their way into a store. Their links lead to the cells that came with them, and then into the store.
 * What is stored has passed these checks, so only the new cells and their children are looked at.
 */
export class IncomingValidator implements CellLoader {
  readonly uncheckedMeasures = new Set<string>();
  private readonly batch = new Map<Digest, CacheEntry>();

  constructor(private readonly context: StoreContext) {}

  decode(digest: Digest, bytes: Uint8Array): DecodedCell {
    const deferred: DeferredChecks = { checks: [], uncheckedMeasures: this.uncheckedMeasures };
    const { cell, stubs, weight } = decodeCell(digest, bytes, this, this.context.codecs, deferred);
    return { cell, stubs, weight, digest, bytes, deferred };
  }

  /**
   * Throws unless each child is stored or comes before its parent, and every invariant holds. This is `finishAudit`
   * with the reads in batches. Call it within `StoreContext.write`, one call at a time.
   */
  async check(cells: readonly DecodedCell[]): Promise<void> {
    const stored: Stub[] = [];
    const earlier = new Map<Digest, DecodedCell>();
    for (const decoded of cells) {
      for (const stub of decoded.stubs) {
        const child = earlier.get(stub.knownDigest);
        if (child === undefined) stored.push(stub);
        else stub.check(child.cell);
      }
      earlier.set(decoded.digest, decoded);
    }
    for (const stubs of slices(stored, CHILDREN_PER_READ)) await loadAll(stubs);
    try {
      for (const { digest, cell, stubs } of cells) this.batch.set(digest, new CacheEntry(cell, { stubs }));
      for (const { deferred } of cells) for (const check of deferred?.checks ?? []) await resolve(check);
    } finally {
      this.batch.clear();
    }
  }

  find(digest: Digest): CacheEntry | undefined {
    return this.batch.get(digest) ?? this.context.loader.find(digest);
  }

  isCached(digest: Digest): boolean {
    return this.batch.has(digest) || this.context.loader.isCached(digest);
  }

  async fetch(digests: readonly Digest[]): Promise<(CacheEntry | undefined)[]> {
    const stored = (await this.context.loader.fetch(digests.filter((digest) => !this.batch.has(digest)))).values();
    return digests.map((digest) => {
      const entry = this.batch.get(digest);
      if (entry === undefined) return stored.next().value;
      entry.pins++;
      return entry;
    });
  }

  missing(digest: Digest): Error {
    return new MissingCellError(Hash.fromDigest(digest), "is not in the receiving store, and a new cell links to it");
  }
}
