import { NO_LOADER } from "../../cells/loading/cell-loader.js";
import { DigestSet } from "../../encoding/digest-set.js";
import { type Digest, Hash } from "../../encoding/hash.js";
import { MerkleError } from "../../errors.js";
import type { StoredCell } from "../backend.js";
import type { CheckedBackend } from "../checked-backend.js";
import type { StoreContext } from "../context.js";
import { digestsOf, digestWalk } from "../graph/reachability.js";
import { BATCH, type Outline, readOutlines } from "../graph/read-links.js";
import type { CommitCell } from "../heads/commit.js";
import type { ProgressTracker } from "../progress.js";
import { decodeCell } from "../read/decode.js";
import { WriteBatcher } from "../write/write-batcher.js";

/** Copies cells from the first source that has a sound copy, children first. A cell is stored only with all below it. */
export class CellCopier {
  /** Every commit that could be read, whether or not it could be stored. */
  readonly commits = new Map<Digest, CommitCell>();
  /** The cells that no source has. */
  readonly unreadable = new DigestSet();
  /** The cells that came from a source other than the first. */
  readonly borrowed = new DigestSet();
  private readonly incomplete = new DigestSet();
  private readonly walk = digestWalk<Outline>();
  private readonly batcher = new WriteBatcher<StoredCell>();

  constructor(
    private readonly context: StoreContext,
    private readonly target: CheckedBackend,
    private readonly sources: readonly CheckedBackend[],
    private readonly tracker: ProgressTracker,
  ) {}

  isStored(digest: Digest): boolean {
    return this.walk.finished.has(digest) && !this.incomplete.has(digest);
  }

  async copy(roots: AsyncIterable<Digest> | Iterable<Digest>): Promise<void> {
    let waiting = 0;
    for await (const root of roots) {
      this.walk.add(root);
      if (++waiting % BATCH === 0) await this.drain();
    }
    await this.drain();
  }

  /** Stores a new commit, whose parents and value are stored. */
  add(commit: CommitCell): void {
    this.walk.finished.add(commit.digest);
    this.commits.set(commit.digest, commit);
    this.store(commit.digest, commit.encode());
  }

  /** Writes the cells that are waiting. */
  async flush(): Promise<void> {
    await this.batcher.send((cells) => this.target.put(cells));
    await this.batcher.drain();
  }

  private store(digest: Digest, bytes: Uint8Array): void {
    this.batcher.add({ hash: Hash.fromDigest(digest), bytes });
    this.tracker.count(bytes.length);
  }

  private async drain(): Promise<void> {
    const { walk } = this;
    for (let batch = walk.next(BATCH); batch.length > 0; batch = walk.next(BATCH)) {
      const outlines = await this.read(digestsOf(batch));
      for (const [i, visit] of batch.entries()) {
        visit.data = outlines[i];
        for (const { digest, data } of walk.expand(visit, visit.data?.links ?? [])) this.finish(digest, data);
      }
      if (this.batcher.isFull) await this.batcher.send((cells) => this.target.put(cells));
      this.tracker.report();
    }
  }

  private finish(digest: Digest, outline: Outline | undefined): void {
    if (outline === undefined) this.unreadable.add(digest);
    else if (outline.value !== undefined) {
      this.commits.set(digest, decodeCell(digest, outline.bytes, NO_LOADER, this.context.codecs).cell as CommitCell);
    }
    if (outline === undefined || outline.links.some((link) => this.incomplete.has(link))) this.incomplete.add(digest);
    else this.store(digest, outline.bytes);
  }

  private async read(digests: readonly Digest[]): Promise<(Outline | undefined)[]> {
    const found = new Map<Digest, Outline>();
    for (const source of this.sources) {
      const wanted = digests.filter((digest) => !found.has(digest));
      for (const [i, outline] of (await readOutlines(this.context, source, wanted)).entries()) {
        if (outline instanceof MerkleError) continue;
        found.set(wanted[i], outline);
        if (source !== this.sources[0]) this.borrowed.add(wanted[i]);
      }
    }
    return digests.map((digest) => found.get(digest));
  }
}
