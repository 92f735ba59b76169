import { sha256 } from "#sha256";
import type { Cell } from "../../cells/cell.js";
import type { DeferredChecks } from "../../cells/codec/reader.js";
import { type Digest, Hash } from "../../encoding/hash.js";
import { InvalidCellError, MerkleError, MissingCellError } from "../../errors.js";
import type { CheckedBackend } from "../checked-backend.js";
import type { StoreContext } from "../context.js";
import { readEach } from "../graph/read-links.js";
import { Cache, type EvictableEntry } from "../read/cache.js";
import { CachingLoader } from "../read/caching-loader.js";
import { Decoding, loadCellBytes } from "../read/decode.js";

const CACHE_BYTES = 32 << 20;

/**
 * What is wrong with a cell. It is absent; or its bytes are not the ones that were written, or cannot be read; or
 * they are, and break a rule of the format, which no other copy can repair.
 */
export type ProblemType = "missing" | "damaged" | "invalid";

export interface Fault {
  readonly type: ProblemType;
  readonly message: string;
}

/**
 * The loader that verifying loads through. It has a cache of its own, so it judges the backend and not what the store
 * remembers; it keeps the checks that decoding defers; and it notes a bad cell as a fault, and goes on.
 */
export class VerifyingLoader extends CachingLoader<Uint8Array | MerkleError> {
  /** The first fault found in each cell. */
  readonly faults = new Map<Digest, Fault>();
  readonly uncheckedMeasures = new Set<string>();
  private readonly cache = new Cache(CACHE_BYTES);
  private readonly deferred = new WeakMap<Cell, DeferredChecks["checks"]>();

  constructor(
    private readonly context: StoreContext,
    private readonly backend: CheckedBackend,
  ) {
    super();
  }

  /** The checks on a cell that need other cells. */
  checksOf(cell: Cell): DeferredChecks["checks"] {
    return this.deferred.get(cell) ?? [];
  }

  note(digest: Digest, type: ProblemType, { message }: Error): undefined {
    if (!this.faults.has(digest)) this.faults.set(digest, { type, message });
  }

  /** A failed read is a miss here, so that `fetch` looks into it. */
  protected loadSync(digest: Digest): EvictableEntry | undefined {
    let bytes: Uint8Array | undefined;
    try {
      bytes = this.backend.readSync(digest);
    } catch {
      return undefined;
    }
    return bytes && this.accept(digest, bytes);
  }

  protected read(digests: readonly Digest[]): Promise<(Uint8Array | MerkleError)[]> {
    return readEach(this.backend, digests);
  }

  missing(digest: Digest): Error {
    return new MissingCellError(Hash.fromDigest(digest));
  }

  protected cached(digest: Digest): EvictableEntry | undefined {
    return this.cache.get(digest);
  }

  protected accept(digest: Digest, bytes: Uint8Array | MerkleError): EvictableEntry | undefined {
    if (bytes instanceof MerkleError) {
      return this.note(digest, bytes instanceof MissingCellError ? "missing" : "damaged", bytes);
    }
    try {
      const deferred: DeferredChecks = { checks: [], uncheckedMeasures: this.uncheckedMeasures };
      const loaded = loadCellBytes(digest, bytes, this, this.context.codecs, Decoding.Checked, deferred);
      if (deferred.checks.length > 0) this.deferred.set(loaded.cell, deferred.checks);
      const entry = this.cache.addLoaded(loaded);
      return entry;
    } catch (error) {
      if (!(error instanceof InvalidCellError)) throw error;
      return this.note(digest, sha256(bytes) === digest ? "invalid" : "damaged", error);
    }
  }
}
