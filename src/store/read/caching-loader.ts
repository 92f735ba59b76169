import { type CacheEntry, type CellLoader, RECENTLY_USED } from "../../cells/loading/cell-loader.js";
import type { Digest } from "../../encoding/hash.js";
import { type EvictableEntry, pin } from "./cache.js";

/** Looks for cells in a cache, and reads those that are not there. `Read` is what a batched read gives for one cell. */
export abstract class CachingLoader<Read> implements CellLoader {
  protected abstract cached(digest: Digest): EvictableEntry | undefined;

  /** Reads and caches one cell, if that needs no waiting. */
  protected abstract loadSync(digest: Digest): EvictableEntry | undefined;

  protected abstract read(digests: readonly Digest[]): Promise<Read[]>;

  /** Caches what `read` gave. A bad cell gives `undefined`, so that it does not fail the rest of its batch. */
  protected abstract accept(digest: Digest, read: Read): EvictableEntry | undefined;

  abstract missing(digest: Digest, isAbsent: boolean): Error;

  isCached(digest: Digest): boolean {
    return this.cached(digest) !== undefined;
  }

  find(digest: Digest): CacheEntry | undefined {
    const entry = this.cached(digest);
    if (entry === undefined) return this.loadSync(digest);
    entry.use |= RECENTLY_USED;
    return entry;
  }

  async fetch(digests: readonly Digest[]): Promise<(CacheEntry | undefined)[]> {
    const entries = digests.map((digest) => pin(this.cached(digest)));
    const wanted = [...new Set(digests.filter((_, i) => entries[i] === undefined))];
    try {
      const found = new Map((await this.read(wanted)).map((read, i) => [wanted[i], read]));
      for (const [i, digest] of digests.entries()) {
        entries[i] ??= pin(this.cached(digest) ?? this.accept(digest, found.get(digest) as Read));
      }
      return entries;
    } catch (error) {
      for (const entry of entries) entry?.unpin();
      throw error;
    }
  }
}
