import type { Cell } from "../cells/cell.js";
import type { Codecs } from "../cells/codec/reader.js";
import type { CacheEntry } from "../cells/loading/cell-loader.js";
import type { Value } from "../cells/values/types.js";
import { isBytes } from "../encoding/bytes.js";
import { type Digest, Hash } from "../encoding/hash.js";
import { InvalidCellError, InvalidProofError } from "../errors.js";
import { toValueHash } from "../store/heads/commit.js";
import { storeCodecs } from "../store/read/decode.js";
import { refuseTrust } from "../store/refuse-trust.js";
import type { AnyMeasure } from "../structures/measured-seq/measure-types.js";
import { maxBytesOf, type ProofLimit } from "./format.js";
import { checkQuery, QueryLoader } from "./query.js";
import { unpackProof } from "./unpack.js";

export interface VerifyProofOptions extends ProofLimit {
  /** The measures of your own that the query needs. */
  readonly measures?: readonly AnyMeasure[];
}

/**
 * The result of `query` on the value with this hash, computed from a proof alone. Throws `InvalidProofError` if the
 * proof is altered or lacks a cell that the query reads, even if the query catches that. A structure in the result has
 * been hashed, and reading more of it than the proof holds throws the same error. Costs the proof's bytes and the query.
 */
export function verifyProof<T = Value, R = unknown>(
  hash: Hash | string,
  proof: Uint8Array,
  query: (value: T) => R,
  options: VerifyProofOptions = {},
): R {
  refuseTrust(options, "verifyProof");
  const { digest } = toValueHash(hash);
  checkQuery(query);
  if (!isBytes(proof)) throw new InvalidProofError("A proof is the Uint8Array that store.prove gives");
  const codecs = storeCodecs(options.measures);
  try {
    const loader = new ProofLoader(unpackProof(digest, proof, maxBytesOf(options)), codecs);
    loader.checkAll();
    return loader.run(digest, query);
  } catch (cause) {
    if (!(cause instanceof InvalidCellError)) throw cause;
    const fault = cause.hash ? `holds an invalid cell, ${cause.hash}` : "is malformed";
    throw new InvalidProofError(`The proof ${fault}: ${cause.rule}`, { cause });
  }
}

/** Ends a check that needs a cell which the proof lacks. It is made once, since most checks of a proof end so. */
const UNSETTLED = /* @__PURE__ */ new InvalidProofError("A rule needs a cell that the proof lacks");

function attempt(step: () => void): void {
  try {
    step();
  } catch (error) {
    if (error !== UNSETTLED) throw error;
  }
}

class ProofLoader extends QueryLoader {
  private isChecking = false;

  constructor(
    private readonly cells: ReadonlyMap<Digest, Uint8Array>,
    codecs: Codecs,
  ) {
    super(codecs, {
      checks: [],
      uncheckedMeasures: new Set(),
      attempt: (step, link) => (link === undefined || cells.has(link.knownDigest) ? attempt(step) : undefined),
    });
  }

  /** Checks every rule that the proof's cells can settle, whether or not the query reads them. */
  checkAll(): void {
    this.isChecking = true;
    for (const digest of this.cells.keys()) {
      for (const stub of this.read(digest).stubs) if (this.cells.has(stub.knownDigest)) stub.load();
    }
    for (const check of this.deferred?.checks ?? []) attempt(check);
    this.isChecking = false;
  }

  override find(digest: Digest): CacheEntry | undefined {
    if (this.isChecking && !this.cells.has(digest)) throw UNSETTLED;
    return super.find(digest);
  }

  /** A cell that the proof lacks can never be fetched, so this throws instead of reporting a cache miss. */
  protected read(digest: Digest): CacheEntry {
    const bytes = this.cells.get(digest);
    if (bytes === undefined) throw this.missing(digest);
    return this.decode(digest, bytes);
  }

  async fetch(digests: readonly Digest[]): Promise<(CacheEntry | undefined)[]> {
    return digests.map((digest) => (this.cells.has(digest) ? this.read(digest) : undefined));
  }

  missing(digest: Digest): Error {
    return new InvalidProofError(`The proof lacks cell ${Hash.fromDigest(digest)}: it was not made for this read`);
  }

  protected notAValue(root: Cell): Error {
    return new InvalidProofError(`${root.hash} is not the hash of a value`);
  }
}
