import type { Cell } from "../cells/cell.js";
import type { CacheEntry } from "../cells/loading/cell-loader.js";
import { resolve } from "../cells/loading/resolve.js";
import type { Digest, Hash } from "../encoding/hash.js";
import { InvalidValueError, LimitError } from "../errors.js";
import type { StoreContext } from "../store/context.js";
import { toValueHash } from "../store/heads/commit.js";
import { type LongCallOptions, ProgressTracker } from "../store/progress.js";
import { explainAbsentRoot } from "../store/read/load.js";
import { maxBytesOf, type ProofLimit } from "./format.js";
import { packProof } from "./pack.js";
import { checkQuery, QueryLoader } from "./query.js";

export interface ProveOptions extends ProofLimit, LongCallOptions {}

/**
 * Runs `query` on a cold copy of a value, and packs the cells that it reads. A run that waited for the backend may have
 * read ahead or reused earlier work, so it only gathers bytes. The proof comes from a run that never waited, because
 * the verifier's run never waits.
 * @internal
 */
export async function prove<T>(
  context: StoreContext,
  hash: Hash | string,
  query: (value: T) => unknown,
  options: ProveOptions,
): Promise<Uint8Array> {
  const { digest } = toValueHash(hash);
  checkQuery(query);
  const maxBytes = maxBytesOf(options);
  await context.ready();
  const tracker = new ProgressTracker("proving", options);
  const gathered = new Map<Digest, Uint8Array>();
  for (;;) {
    const recorder = new Recorder(context, gathered, maxBytes, tracker);
    const running = resolve(() => void recorder.run(digest, query));
    await explainAbsentRoot(running, digest);
    tracker.report();
    if (!recorder.hasWaited) return packProof(digest, recorder.used);
  }
}

class Recorder extends QueryLoader {
  readonly used = new Map<Digest, Uint8Array>();
  hasWaited = false;
  private usedBytes = 0;

  constructor(
    private readonly context: StoreContext,
    private readonly gathered: Map<Digest, Uint8Array>,
    private readonly maxBytes: number,
    private readonly tracker: ProgressTracker,
  ) {
    super(context.codecs);
  }

  protected read(digest: Digest): CacheEntry | undefined {
    const bytes = this.gathered.get(digest) ?? this.gather(digest, this.context.backend.readSync(digest));
    if (bytes === undefined) return undefined;
    if (!this.used.has(digest)) this.usedBytes += bytes.length;
    this.used.set(digest, bytes);
    if (this.usedBytes > this.maxBytes) {
      throw new LimitError(`The query reads more than ${this.maxBytes} bytes of cells: narrow it, or raise maxBytes`);
    }
    return this.decode(digest, bytes);
  }

  async fetch(digests: readonly Digest[]): Promise<(CacheEntry | undefined)[]> {
    this.hasWaited = true;
    const found = await this.context.backend.read(digests);
    const entries = found.map(
      (bytes, i) => this.gather(digests[i], bytes) && this.decode(digests[i], bytes as Uint8Array),
    );
    this.tracker.report();
    return entries;
  }

  private gather(digest: Digest, bytes: Uint8Array | undefined): Uint8Array | undefined {
    if (bytes === undefined) return undefined;
    this.gathered.set(digest, bytes);
    this.tracker.count(bytes.length);
    return bytes;
  }

  missing(digest: Digest, isAbsent: boolean): Error {
    return this.context.loader.missing(digest, isAbsent);
  }

  protected notAValue(root: Cell): Error {
    return new InvalidValueError(`${root.hash} is not a value: for a commit, prove the hash in its value field`);
  }
}
