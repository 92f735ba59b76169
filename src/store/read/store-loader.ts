import type { Codecs } from "../../cells/codec/reader.js";
import { type Link, Stub } from "../../cells/loading/stub.js";
import { type Digest, Hash } from "../../encoding/hash.js";
import { InvalidCellError, MissingCellError } from "../../errors.js";
import type { CheckedBackend } from "../checked-backend.js";
import type { Cache, EvictableEntry } from "./cache.js";
import { CachingLoader } from "./caching-loader.js";
import { Decoding, decodingFor, loadCellBytes } from "./decode.js";
import { SharedReads } from "./shared-reads.js";

/** What a loader needs of its store. */
interface LoaderContext {
  readonly backend: CheckedBackend;
  readonly cache: Cache;
  readonly codecs: Codecs;
  readonly loader: StoreLoader;
}

type Read = { readonly bytes: Uint8Array; readonly loader: StoreLoader } | undefined;

/*
 * Note [Epochs]
 *
 * "Already stored" is a fact about one store since its last sweep. Each sweep changes the store's epoch, and each
 * epoch has its own loader. A link is known to be stored if it was read through the current loader, or written or
 * found during its epoch. Writers compare epochs under the shared lock, and so notice a sweep by any process.
 */

/** Loads a store's cells through its cache. See Note [Epochs]. */
export class StoreLoader extends CachingLoader<Read> {
  /** What a node's `storedIn` is set to. It is not this loader, which the node would then keep alive. */
  private readonly mark = {};

  /** The stored links that cannot take the mark. A WeakSet of millions of nodes would slow the garbage collector. */
  private readonly stored = new WeakSet<Link>();

  /** The error of each bad cell that `fetch` met. It may only have been read ahead, so the error waits for `missing`. */
  private readonly refused = new Map<Digest, InvalidCellError>();

  private reads: SharedReads | undefined;

  constructor(private readonly context: LoaderContext) {
    super();
  }

  isStored(link: Link): boolean {
    if (link instanceof Stub) return link.origin.loader === this || this.stored.has(link);
    return link.storedIn === this.mark || ((link.storedIn !== undefined || link.isValue) && this.stored.has(link));
  }

  noteStored(link: Link): void {
    if (link instanceof Stub || link.isValue || link.storedIn !== undefined) this.stored.add(link);
    else link.storedIn = this.mark;
  }

  /** Call it once the write has succeeded. */
  cacheWritten(digest: Digest, bytes: Uint8Array): void {
    this.context.cache.addWritten(digest, bytes, this);
  }

  override isCached(digest: Digest): boolean {
    return this.entryOf(digest) !== undefined;
  }

  protected cached(digest: Digest): EvictableEntry | undefined {
    const entry = this.entryOf(digest);
    if (entry?.written === undefined) return entry;
    const read = { bytes: entry.written, loader: entry.loader as StoreLoader };
    this.context.cache.evict(entry);
    return this.accept(digest, read);
  }

  /** What was cached before a sweep may be gone from the store, so it serves only the values loaded before it. */
  private entryOf(digest: Digest): EvictableEntry | undefined {
    const entry = this.context.cache.get(digest);
    return entry?.loader === this || this !== this.context.loader ? entry : undefined;
  }

  protected loadSync(digest: Digest): EvictableEntry | undefined {
    const bytes = this.context.backend.readSync(digest);
    return bytes && this.context.loader.decodeIntoCache(digest, bytes);
  }

  /** Each read names the loader of the epoch in which it began, since a sweep may end before it does. */
  protected async read(digests: readonly Digest[]): Promise<Read[]> {
    const { backend, loader } = this.context;
    loader.reads ??= new SharedReads(backend);
    return (await loader.reads.read(digests)).map((bytes) => bytes && { bytes, loader });
  }

  protected accept(digest: Digest, read: Read): EvictableEntry | undefined {
    this.refused.delete(digest);
    try {
      return read?.loader.decodeIntoCache(digest, read.bytes);
    } catch (error) {
      if (!(error instanceof InvalidCellError)) throw error;
      this.refused.set(digest, error);
      return undefined;
    }
  }

  private decodeIntoCache(digest: Digest, bytes: Uint8Array): EvictableEntry {
    const { backend, cache, codecs } = this.context;
    // A lazy node grows as it is read, which could evict what `preload` has promised to be there.
    const decoding = cache.isPreloaded ? Decoding.Eager : decodingFor(backend);
    const loaded = loadCellBytes(digest, bytes, this, codecs, decoding);
    if (loaded.cell.codec !== undefined) this.noteStored(loaded.cell);
    return cache.addLoaded(loaded);
  }

  missing(digest: Digest, isAbsent: boolean): Error {
    const refusal = isAbsent && this.refused.get(digest);
    if (refusal) return refusal;
    const hash = Hash.fromDigest(digest);
    if (!isAbsent && !this.context.backend.readsSync) {
      const advice = "run the code in store.resolve(() => ...), iterate with for await, or call store.preload first";
      return new MissingCellError(hash, `is not loaded, and this store cannot read without waiting: ${advice}`);
    }
    if (this === this.context.loader) return new MissingCellError(hash);
    return new MissingCellError(hash, "is not in the store: no head reached its value, and it has been collected");
  }
}
