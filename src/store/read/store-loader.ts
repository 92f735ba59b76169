import type { Codecs } from "../../cells/codec/reader.js";
import { type Entry, RECENTLY_USED, type Source } from "../../cells/loading/cell-loader.js";
import { type Link, Stub } from "../../cells/loading/stub.js";
import { type Digest, Hash } from "../../encoding/hash.js";
import { InvalidCellError, MissingCellError } from "../../errors.js";
import type { Port } from "../checked-backend.js";
import { type Cache, CachedEntry, pin } from "./cache.js";
import { decodeCell } from "./decode.js";

/** What a source needs of its store. */
interface Home {
  readonly port: Port;
  readonly cache: Cache;
  readonly codecs: Codecs;
  readonly source: StoreSource;
}

/*
 * Note [Epochs]
 *
 * "Already stored" is a fact about one store since its last sweep. Each sweep changes the store's epoch, and each
 * epoch has its own source. A link is known to be stored if it was read through the present source, or written or
 * found during its epoch. Writers compare epochs under the shared lock, and so notice a sweep by any process.
 */

/** Loads a store's cells through its cache. See Note [Epochs]. */
export class StoreSource implements Source {
  private readonly stored = new WeakSet<Link>();

  /** Why `fetch` last refused each bad cell. One that was only read ahead must fail nothing, so `missing` tells. */
  private readonly refused = new Map<Digest, InvalidCellError>();

  constructor(private readonly home: Home) {}

  isStored(link: Link): boolean {
    return (link instanceof Stub && link.origin.source === this) || this.stored.has(link);
  }

  noteStored(link: Link): void {
    this.stored.add(link);
  }

  /** What was cached before a sweep may be gone from the store, so it serves only the values loaded before it. */
  private cached(digest: Digest): CachedEntry | undefined {
    const entry = this.home.cache.get(digest);
    return entry?.source === this || this !== this.home.source ? entry : undefined;
  }

  isCached(digest: Digest): boolean {
    return this.cached(digest) !== undefined;
  }

  find(digest: Digest): Entry | undefined {
    const entry = this.cached(digest);
    if (entry !== undefined) {
      entry.use |= RECENTLY_USED;
      return entry;
    }
    const bytes = this.home.port.readSync(digest);
    return bytes && this.home.source.admit(digest, bytes);
  }

  async fetch(digests: readonly Digest[]): Promise<(Entry | undefined)[]> {
    const { port, source } = this.home;
    const entries = digests.map((digest) => pin(this.cached(digest)));
    const wanted = digests.flatMap((_, index) => (entries[index] ? [] : [index]));
    try {
      const found = await port.read(wanted.map((index) => digests[index]));
      for (const [i, bytes] of found.entries()) {
        const digest = digests[wanted[i]];
        this.refused.delete(digest);
        try {
          entries[wanted[i]] = pin(this.cached(digest) ?? (bytes && source.admit(digest, bytes)));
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

  private admit(digest: Digest, bytes: Uint8Array): CachedEntry {
    const { cache, codecs } = this.home;
    const { cell, stubs, weight } = decodeCell(digest, bytes, this, codecs);
    const entry = new CachedEntry(cache, digest, this, cell, stubs, weight);
    cache.add(entry);
    return entry;
  }

  missing(digest: Digest, isAbsent: boolean): Error {
    const refusal = isAbsent && this.refused.get(digest);
    if (refusal) return refusal;
    const hash = Hash.fromDigest(digest);
    if (!isAbsent && !this.home.port.readsSync) {
      const advice = "run the code in store.resolve(() => ...), iterate with for await, or call store.preload first";
      return new MissingCellError(hash, `is not loaded, and this store cannot read without waiting: ${advice}`);
    }
    if (this === this.home.source) return new MissingCellError(hash);
    return new MissingCellError(hash, "is not in the store: no head reached its value, and it has been collected");
  }
}
