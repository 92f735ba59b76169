import { sha256 } from "#sha256";
import * as Kind from "../../cells/kind-numbers.js";
import { kindOf } from "../../cells/kinds.js";
import { TimeSlice } from "../../cells/loading/time-slice.js";
import { linkOffsets } from "../../encoding/cbor/link-offsets.js";
import { DigestSet, LinkSet } from "../../encoding/digest-set.js";
import { type Digest, Hash } from "../../encoding/hash.js";
import { InvalidCellError, MerkleError, MissingCellError } from "../../errors.js";
import type { CheckedBackend } from "../checked-backend.js";
import type { StoreContext } from "../context.js";
import { BATCH, FEW, outlineOf, readEach } from "../graph/read-links.js";
import type { CommitCell } from "../heads/commit.js";
import { type Entries, rootsAmong } from "../heads/heads.js";
import { ancestors } from "../heads/history.js";
import { isRecordName } from "../heads/names.js";
import { valuesForMerging } from "../merge/needed-values.js";
import { type LongCallOptions, ProgressTracker } from "../progress.js";
import { loadCommit } from "../read/load.js";
import { LEASE_PREFIX, parseLease } from "./leases.js";

/** How many reads of a local backend are under way at once, on other threads. */
const LOCAL_READS = 3;

/** Whether marking threw because a cell that must be kept is missing or damaged. */
export function isDamage(error: unknown): error is MissingCellError | InvalidCellError {
  return error instanceof MissingCellError || error instanceof InvalidCellError;
}

function isKnownNode(bytes: Uint8Array): boolean {
  const kind = kindOf(bytes);
  return kind >= Kind.vectorLeaf && kind <= Kind.blobTree;
}

/**
 * The cells to keep: every commit that a head or a tag reaches, the values of the newest `keep` of each head and of its
 * merge bases, and the cells of leases. Marking goes breadth first through the set itself, so it takes no heap.
 */
export class Marks {
  private readonly marked = new LinkSet();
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
      const waiting = marked.size - this.followed;
      if (waiting === 0) await this.markPresent(backend, offered.splice(-8 * BATCH));
      else if (waiting <= FEW && backend.readsSync) this.followSync(backend);
      else await this.follow(backend, end);
      await this.slice.yieldIfDue();
    }
    return true;
  }

  /** Follows a batch of cells without waiting. A history is found a commit at a time, and a wait costs more than a read. */
  private followSync(backend: CheckedBackend): void {
    const { marked } = this;
    for (let left = BATCH; left > 0 && this.followed < marked.size && marked.size - this.followed <= FEW; left--) {
      const digest = marked.at(this.followed);
      this.markLinks(backend, digest, backend.readSync(digest) ?? new MissingCellError(Hash.fromDigest(digest)));
    }
    this.tracker.report();
  }

  /** Follows the cells that are marked now, until the time `end`. The next reads go on while a batch is checked. */
  private async follow(backend: CheckedBackend, end: number): Promise<void> {
    const { marked } = this;
    const last = marked.size;
    // A read from a server costs a round trip, so it is not split.
    const [size, ahead] = backend.readsSync ? [BATCH / 2, LOCAL_READS] : [BATCH, 1];
    const reads: { digests: Digest[]; found: ReturnType<typeof readEach> }[] = [];
    let next = this.followed;
    try {
      do {
        while (reads.length < ahead && next < last) {
          const digests = Array.from({ length: Math.min(size, last - next) }, () => marked.at(next++));
          const found = readEach(backend, digests);
          found.catch(() => {});
          reads.push({ digests, found });
        }
        const [{ digests, found }] = reads.splice(0, 1);
        for (const [i, bytes] of (await found).entries()) this.markLinks(backend, digests[i], bytes);
        this.tracker.report();
        await this.slice.yieldIfDue();
      } while (this.followed < last && performance.now() < end);
    } finally {
      await Promise.allSettled(reads.map(({ found }) => found));
    }
  }

  /** Marks the links of the next cell to follow, once its bytes have been checked against its hash. */
  private markLinks(backend: CheckedBackend, digest: Digest, bytes: Uint8Array | MerkleError): void {
    if (bytes instanceof MerkleError) throw bytes;
    // A node that was checked when it was stored, and has not changed since, needs no decoding.
    if (backend.raw.holdsCheckedCells === true && isKnownNode(bytes) && sha256(bytes) === digest) {
      this.marked.addAll(bytes, linkOffsets(bytes));
    } else {
      const { links, value } = outlineOf(this.context, backend, digest, bytes);
      for (const link of links) this.marked.add(link);
      if (value !== undefined && this.keepsEveryValue) this.offered.push(value);
    }
    this.followed++;
    this.tracker.count(bytes.length);
  }

  private async markPresent(backend: CheckedBackend, digests: readonly Digest[]): Promise<void> {
    const unmarked = digests.filter((digest) => !this.has(digest));
    const isPresent = await backend.has(unmarked);
    for (const [i, digest] of unmarked.entries()) (isPresent[i] ? this.marked : this.absent).add(digest);
  }
}
