import { Cell } from "../cells/cell.js";
import type { Codecs, DeferredChecks } from "../cells/codec/reader.js";
import { CacheEntry, type CellLoader } from "../cells/loading/cell-loader.js";
import { rootStub } from "../cells/loading/stub.js";
import { fromSlot, isRecord } from "../cells/values/slot.js";
import type { Digest } from "../encoding/hash.js";
import { InvalidValueError } from "../errors.js";
import { decodeCell } from "../store/read/decode.js";

/** A loader for one run of a query. It decodes its own copy of each cell, so nothing is known from an earlier run. */
export abstract class QueryLoader implements CellLoader {
  private readonly entries = new Map<Digest, CacheEntry>();
  private failure: { readonly error: unknown } | undefined;

  constructor(
    private readonly codecs: Codecs,
    protected readonly deferred?: DeferredChecks,
  ) {}

  /** Reads a cell for `find`, which records any failure. */
  protected abstract read(digest: Digest): CacheEntry | undefined;
  abstract fetch(digests: readonly Digest[]): Promise<(CacheEntry | undefined)[]>;
  abstract missing(digest: Digest, isAbsent: boolean): Error;
  /** The error for a root that is not a value. */
  protected abstract notAValue(root: Cell): Error;

  find(digest: Digest): CacheEntry | undefined {
    try {
      return this.read(digest);
    } catch (error) {
      this.failure ??= { error };
      throw error;
    }
  }

  isCached(digest: Digest): boolean {
    return this.entries.has(digest);
  }

  protected decode(digest: Digest, bytes: Uint8Array): CacheEntry {
    let entry = this.entries.get(digest);
    if (entry === undefined) {
      const { cell, stubs, weight } = decodeCell(digest, bytes, this, this.codecs, this.deferred);
      entry = new CacheEntry(cell, { stubs }, weight);
      this.entries.set(digest, entry);
    }
    return entry;
  }

  /** The query's result on the value at `root`. A read that failed is thrown, whatever the query made of it. */
  run<T, R>(root: Digest, query: (value: T) => R): R {
    let result: R;
    try {
      const cell = rootStub(root, this, () => undefined).load();
      if (!cell.isValue) throw this.notAValue(cell);
      result = forceReads(query(fromSlot<T>(cell)));
    } catch (error) {
      throw this.failure ? this.failure.error : error;
    }
    if (this.failure) throw this.failure.error;
    return result;
  }
}

export function checkQuery(query: unknown): void {
  if (typeof query !== "function") throw new InvalidValueError("A query is a function of the value");
}

/** Makes the reads that a lazy result has put off: an iterator is run to its end, and structures are hashed. */
function forceReads<R>(result: R): R {
  const { then, next } = (result ?? {}) as Partial<Promise<unknown> & Iterator<unknown>>;
  if (typeof then === "function") {
    Promise.resolve(result).catch(() => {});
    throw new InvalidValueError("A query must be synchronous, and this one returned a promise");
  }
  const items =
    typeof next === "function" && Symbol.iterator in Object(result) ? [...(result as Iterable<unknown>)] : undefined;
  const parts = new Set<unknown>([items ?? result]);
  for (const part of parts) {
    if (part instanceof Cell) part.digest;
    for (const inner of partsOf(part)) if (typeof inner === "object") parts.add(inner);
  }
  return items ? (items.values() as R) : result;
}

function partsOf(value: unknown): Iterable<unknown> {
  if (Array.isArray(value) || value instanceof Map || value instanceof Set) return value;
  return isRecord(value) ? Object.values(value) : [];
}
