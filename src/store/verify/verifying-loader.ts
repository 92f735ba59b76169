import { sha256 } from "#sha256";
import type { Cell } from "../../cells/cell.js";
import type { DeferredChecks } from "../../cells/codec/reader.js";
import { type CacheEntry, type CellLoader, RECENTLY_USED } from "../../cells/loading/cell-loader.js";
import { type Digest, Hash } from "../../encoding/hash.js";
import { InvalidCellError, MerkleError, MissingCellError } from "../../errors.js";
import type { CheckedBackend } from "../checked-backend.js";
import type { StoreContext } from "../context.js";
import { readEach } from "../graph/read-links.js";
import { Cache, EvictableEntry, pin } from "../read/cache.js";
import { decodeCell } from "../read/decode.js";

const CACHE_BYTES = 32 << 20;

/**
 * What is wrong with a cell. It is absent; or its bytes are not the ones that were written, or cannot be read; or
 * they are, and break a rule of the format, which no other copy can mend.
 */
export type ProblemType = "missing" | "damaged" | "invalid";

export interface Fault {
  readonly type: ProblemType;
  readonly message: string;
}

/**
 * The source that verifying loads through. It has a cache of its own, so it judges the backend and not what the store
 * remembers; it keeps the checks that decoding defers; and it notes a bad cell as a fault, and goes on.
 */
export class VerifyingLoader implements CellLoader {
  /** The first fault found in each cell. */
  readonly faults = new Map<Digest, Fault>();
  readonly uncheckedMeasures = new Set<string>();
  private readonly cache = new Cache(CACHE_BYTES);
  private readonly deferred = new WeakMap<Cell, DeferredChecks["checks"]>();

  constructor(
    private readonly context: StoreContext,
    private readonly backend: CheckedBackend,
  ) {}

  /** The checks on a cell that need other cells. */
  checksOf(cell: Cell): DeferredChecks["checks"] {
    return this.deferred.get(cell) ?? [];
  }

  note(digest: Digest, type: ProblemType, { message }: Error): undefined {
    if (!this.faults.has(digest)) this.faults.set(digest, { type, message });
  }

  isCached(digest: Digest): boolean {
    return this.cache.get(digest) !== undefined;
  }

  /** A failed read is a miss here, so that `fetch` looks into it. */
  find(digest: Digest): CacheEntry | undefined {
    const entry = this.cached(digest);
    if (entry !== undefined) return entry;
    let bytes: Uint8Array | undefined;
    try {
      bytes = this.backend.readSync(digest);
    } catch {
      return undefined;
    }
    return bytes && this.admit(digest, bytes);
  }

  async fetch(digests: readonly Digest[]): Promise<(CacheEntry | undefined)[]> {
    const entries = digests.map((digest) => pin(this.cached(digest)));
    const wanted = [...new Set(digests.filter((_, i) => entries[i] === undefined))];
    const found = new Map((await readEach(this.backend, wanted)).map((bytes, i) => [wanted[i], bytes]));
    return digests.map(
      (digest, i) => entries[i] ?? pin(this.cached(digest) ?? this.admit(digest, found.get(digest) as Uint8Array)),
    );
  }

  missing(digest: Digest): Error {
    return new MissingCellError(Hash.fromDigest(digest));
  }

  private cached(digest: Digest): EvictableEntry | undefined {
    const entry = this.cache.get(digest);
    if (entry !== undefined) entry.use |= RECENTLY_USED;
    return entry;
  }

  private admit(digest: Digest, bytes: Uint8Array | MerkleError): EvictableEntry | undefined {
    if (bytes instanceof MerkleError) {
      return this.note(digest, bytes instanceof MissingCellError ? "missing" : "damaged", bytes);
    }
    try {
      const deferred: DeferredChecks = { checks: [], uncheckedMeasures: this.uncheckedMeasures };
      const { cell, stubs, weight } = decodeCell(digest, bytes, this, this.context.codecs, deferred);
      if (deferred.checks.length > 0) this.deferred.set(cell, deferred.checks);
      const entry = new EvictableEntry(this.cache, digest, this, cell, stubs, weight);
      this.cache.add(entry);
      return entry;
    } catch (error) {
      if (!(error instanceof InvalidCellError)) throw error;
      return this.note(digest, sha256(bytes) === digest ? "invalid" : "damaged", error);
    }
  }
}
