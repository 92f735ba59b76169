import type { Digest } from "../../encoding/hash.js";
import { MerkleError } from "../../errors.js";
import type { CheckedBackend } from "../checked-backend.js";
import type { StoreContext } from "../context.js";
import { Reachability } from "../graph/reachability.js";
import { readOutlines } from "../graph/read-links.js";
import { readRoots } from "../heads/heads.js";
import { ancestors } from "../heads/history.js";
import { type LongCallOptions, ProgressTracker } from "../progress.js";
import { loadCommit } from "../read/load.js";

/** The cells to keep: every commit that a head reaches, and the values of the newest `keep` of each head. */
export class Marks {
  private readonly reach = new Reachability();
  private readonly tracker: ProgressTracker;

  constructor(
    private readonly context: StoreContext,
    private readonly keep: number,
    options: LongCallOptions,
  ) {
    this.tracker = new ProgressTracker("marking", options);
  }

  has(digest: Digest): boolean {
    return this.reach.seen.has(digest);
  }

  /**
   * Marks from the heads as they are now. A second call costs only what is new. It throws at a cell that it cannot
   * read, since what lies below that is unknown, and the marks are then of no use.
   */
  async update(backend: CheckedBackend): Promise<void> {
    const { reach, tracker } = this;
    for (const head of new Set((await readRoots(backend)).values())) await this.addHead(head);
    reach.askAgain();
    for await (const batch of reach.batches((values) => this.present(backend, values))) {
      for (const outline of await readOutlines(this.context, backend, batch)) {
        if (outline instanceof MerkleError) throw outline;
        for (const link of outline.links) reach.require(link);
        if (outline.value !== undefined && this.keep === Infinity) reach.offer(outline.value);
        tracker.count(outline.bytes.length);
      }
      tracker.report();
    }
  }

  private async addHead(head: Digest): Promise<void> {
    const commit = await loadCommit(this.context, head);
    this.reach.require(head);
    this.reach.require(commit.value);
    if (this.keep === Infinity) return;
    let left = this.keep;
    for await (const { value } of ancestors([commit])) {
      this.reach.offer(value);
      if (--left === 0) return;
    }
  }

  private async present(backend: CheckedBackend, values: readonly Digest[]): Promise<Digest[]> {
    const unmarked = values.filter((value) => !this.has(value));
    const isPresent = await backend.has(unmarked);
    return unmarked.filter((_, i) => isPresent[i]);
  }
}
