import type { Codecs } from "../../cells/codec/reader.js";
import { type CacheEntry, type CellLoader, RECENTLY_USED } from "../../cells/loading/cell-loader.js";
import { type Link, Stub } from "../../cells/loading/stub.js";
import { type Digest, Hash } from "../../encoding/hash.js";
import { InvalidCellError, MissingCellError } from "../../errors.js";
import type { CheckedBackend } from "../checked-backend.js";
import { type Cache, EvictableEntry, pin } from "./cache.js";
import { decodeCell } from "./decode.js";

/** What a source needs of its store. */
interface Home {
  readonly backend: CheckedBackend;
  readonly cache: Cache;
  readonly codecs: Codecs;
  readonly loader: StoreLoader;
}

/*
 * Note [Epochs]
 *
 * "Already stored" is a fact about one store since its last sweep. Each sweep changes the store's epoch, and each
 * epoch has its own source. A link is known to be stored if it was read through the present source, or written or
 * found during its epoch. Writers compare epochs under the shared lock, and so notice a sweep by any process.
 */

/** Loads a store's cells through its cache. See Note [Epochs]. */
export class StoreLoader implements CellLoader {
  private readonly stored = new WeakSet<Link>();

  /** Why `fetch` last refused each bad cell. One that was only read ahead must fail nothing, so `missing` tells. */
  private readonly refused = new Map<Digest, InvalidCellError>();

  constructor(private readonly home: Home) {}

  isStored(link: Link): boolean {
    return (link instanceof Stub && link.origin.loader === this) || this.stored.has(link);
  }

  noteStored(link: Link): void {
    this.stored.add(link);
  }

  /** What was cached before a sweep may be gone from the store, so it serves only the values loaded before it. */
  private cached(digest: Digest): EvictableEntry | undefined {
    const entry = this.home.cache.get(digest);
    return entry?.loader === this || this !== this.home.loader ? entry : undefined;
  }

  isCached(digest: Digest): boolean {
    return this.cached(digest) !== undefined;
  }

  find(digest: Digest): CacheEntry | undefined {
    const entry = this.cached(digest);
    if (entry !== undefined) {
      entry.use |= RECENTLY_USED;
      return entry;
    }
    const bytes = this.home.backend.readSync(digest);
    return bytes && this.home.loader.decodeIntoCache(digest, bytes);
  }

  async fetch(digests: readonly Digest[]): Promise<(CacheEntry | undefined)[]> {
    const { backend, loader } = this.home;
    const entries = digests.map((digest) => pin(this.cached(digest)));
    const wanted = digests.flatMap((_, index) => (entries[index] ? [] : [index]));
    try {
      const found = await backend.read(wanted.map((index) => digests[index]));
      for (const [i, bytes] of found.entries()) {
        const digest = digests[wanted[i]];
        this.refused.delete(digest);
        try {
          entries[wanted[i]] = pin(this.cached(digest) ?? (bytes && loader.decodeIntoCache(digest, bytes)));
        } catch (error) {
          if (!(error instanceof InvalidCellError)) throw error;
          this.refused.set(digest, error);
        }
      }
      return entries;
    } catch (error) {
      for (const entry of entries) entry?.unpin();
      throw error;
    }
  }

  private decodeIntoCache(digest: Digest, bytes: Uint8Array): EvictableEntry {
    const { cache, codecs } = this.home;
    const { cell, stubs, weight } = decodeCell(digest, bytes, this, codecs);
    const entry = new EvictableEntry(cache, digest, this, cell, stubs, weight);
    cache.add(entry);
    return entry;
  }

  missing(digest: Digest, isAbsent: boolean): Error {
    const refusal = isAbsent && this.refused.get(digest);
    if (refusal) return refusal;
    const hash = Hash.fromDigest(digest);
    if (!isAbsent && !this.home.backend.readsSync) {
      const advice = "run the code in store.resolve(() => ...), iterate with for await, or call store.preload first";
      return new MissingCellError(hash, `is not loaded, and this store cannot read without waiting: ${advice}`);
    }
    if (this === this.home.loader) return new MissingCellError(hash);
    return new MissingCellError(hash, "is not in the store: no head reached its value, and it has been collected");
  }
}
