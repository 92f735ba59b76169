import { TimeSlice } from "../../cells/loading/time-slice.js";
import { DigestSet } from "../../encoding/digest-set.js";
import type { Digest } from "../../encoding/hash.js";
import { InvalidCellError, MerkleError, MissingCellError } from "../../errors.js";
import type { CheckedBackend } from "../checked-backend.js";
import type { StoreContext } from "../context.js";
import { BATCH, readOutlines } from "../graph/read-links.js";
import type { CommitCell } from "../heads/commit.js";
import { type Entries, rootsAmong } from "../heads/heads.js";
import { ancestors } from "../heads/history.js";
import { isRecordName } from "../heads/names.js";
import { valuesForMerging } from "../merge/needed-values.js";
import { type LongCallOptions, ProgressTracker } from "../progress.js";
import { loadCommit } from "../read/load.js";
import { LEASE_PREFIX, parseLease } from "./leases.js";

/** Whether marking threw because a cell that must be kept is missing or damaged. */
export function isDamage(error: unknown): error is MissingCellError | InvalidCellError {
  return error instanceof MissingCellError || error instanceof InvalidCellError;
}

/**
 * The cells to keep: every commit that a head or a tag reaches, the values of the newest `keep` of each head and of its
 * merge bases, and the cells of leases. Marking goes breadth first through the set itself, so it takes no heap.
 */
export class Marks {
  private readonly marked = new DigestSet();
  /** How many of the marked cells have had their links marked. */
  private followed = 0;
  /** Cells to mark if they are present. */
  private readonly offered: Digest[] = [];
  /** The values of commits that were wanted and absent. */
  private readonly absent = new DigestSet();
  private readonly knownRoots = new Set<Digest>();
  private keepsEveryValue: boolean;
  private readonly tracker: ProgressTracker;
  private readonly slice = new TimeSlice();

  constructor(
    private readonly context: StoreContext,
    private readonly keep: number,
    private readonly options: LongCallOptions,
  ) {
    this.tracker = new ProgressTracker("marking", options);
    this.keepsEveryValue = keep === Infinity;
  }

  has(digest: Digest): boolean {
    return this.marked.has(digest);
  }

  /** Has `run` mark those of the cells that are present. */
  offer(digests: Iterable<Digest>): void {
    for (const digest of digests) if (!this.has(digest)) this.offered.push(digest);
  }

  /** Keeps the values of all the commits that are marked from now on, which spares each batch a walk through history. */
  keepNewValues(): void {
    this.keepsEveryValue = true;
  }

  /**
   * Marks from the roots as they are now. A second call costs only what is new. It throws at a cell that it cannot
   * read, since what lies below that is unknown, and the marks are then of no use.
   */
  async update(backend: CheckedBackend): Promise<void> {
    await this.addRoots(await backend.listHeads());
    // A value that was absent may have come since.
    for (let i = 0; i < this.absent.size; i++) this.offered.push(this.absent.at(i));
    await this.run(backend);
  }

  /** Has `run` mark from the heads, tags and leases among a backend's entries, and from the leases of this process. */
  async addRoots(records: Entries): Promise<void> {
    for (const lease of this.context.shared.leases) if (Date.now() < lease.expiry) this.offer(lease.roots);
    for (const [name, text] of records) if (name.startsWith(LEASE_PREFIX)) this.offer(parseLease(text) ?? []);
    const roots = rootsAmong(records);
    const fresh = new Set([...roots.values()].filter((root) => !this.knownRoots.has(root)));
    for (const root of fresh) {
      const commit = await loadCommit(this.context, root);
      this.knownRoots.add(root);
      this.marked.add(root);
      this.marked.add(commit.value);
      if (!this.keepsEveryValue) await this.offerNewest(commit);
    }
    if (this.keepsEveryValue || fresh.size === 0) return;
    const heads = [...roots].flatMap(([name, root]) => (isRecordName(name) ? [] : [root]));
    const commits = await Promise.all(heads.map((head) => loadCommit(this.context, head)));
    this.offer(await valuesForMerging(this.context, commits, this.options.signal));
  }

  private async offerNewest(head: CommitCell): Promise<void> {
    let left = this.keep;
    for await (const { value } of ancestors([head])) {
      this.offered.push(value);
      if (--left === 0) return;
      await this.slice.yieldIfDue();
    }
  }

  /** Follows links for at most about `ms` milliseconds, and says whether the marks are then complete. */
  async run(backend: CheckedBackend, ms = Infinity): Promise<boolean> {
    const { marked, offered } = this;
    for (const end = performance.now() + ms; this.followed < marked.size || offered.length > 0; ) {
      if (performance.now() >= end) return false;
      if (this.followed < marked.size) await this.follow(backend);
      else await this.markPresent(backend, offered.splice(-8 * BATCH));
      await this.slice.yieldIfDue();
    }
    return true;
  }

  private async follow(backend: CheckedBackend): Promise<void> {
    const { marked, tracker, followed } = this;
    const batch = Array.from({ length: Math.min(BATCH, marked.size - followed) }, (_, i) => marked.at(followed + i));
    for (const outline of await readOutlines(this.context, backend, batch)) {
      if (outline instanceof MerkleError) throw outline;
      for (const link of outline.links) marked.add(link);
      if (outline.value !== undefined && this.keepsEveryValue) this.offered.push(outline.value);
      tracker.count(outline.bytes.length);
    }
    this.followed += batch.length;
    tracker.report();
  }

  private async markPresent(backend: CheckedBackend, digests: readonly Digest[]): Promise<void> {
    const unmarked = digests.filter((digest) => !this.has(digest));
    const isPresent = await backend.has(unmarked);
    for (const [i, digest] of unmarked.entries()) (isPresent[i] ? this.marked : this.absent).add(digest);
  }
}
