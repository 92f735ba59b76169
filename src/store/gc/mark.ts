import type { Digest } from "../../encoding/hash.js";
import { MerkleError } from "../../errors.js";
import type { Port } from "../checked-backend.js";
import type { Storage } from "../context.js";
import { Reach } from "../graph/reachability.js";
import { readOutlines } from "../graph/read-links.js";
import { readHeads } from "../heads/heads.js";
import { ancestors } from "../heads/history.js";
import { type LongCallOptions, Meter } from "../progress.js";
import { loadCommit } from "../read/load.js";

/** The cells to keep: every commit that a head reaches, and the values of the newest `keep` of each head. */
export class Marks {
  private readonly reach = new Reach();
  private readonly meter: Meter;

  constructor(
    private readonly storage: Storage,
    private readonly keep: number,
    options: LongCallOptions,
  ) {
    this.meter = new Meter("marking", options);
  }

  has(digest: Digest): boolean {
    return this.reach.seen.has(digest);
  }

  /**
   * Marks from the heads as they are now. A second call costs only what is new. It throws at a cell that it cannot
   * read, since what lies below that is unknown, and the marks are then of no use.
   */
  async update(port: Port): Promise<void> {
    const { reach, meter } = this;
    for (const head of new Set((await readHeads(port)).values())) await this.addHead(head);
    reach.askAgain();
    for await (const batch of reach.batches((values) => this.present(port, values))) {
      for (const outline of await readOutlines(this.storage, port, batch)) {
        if (outline instanceof MerkleError) throw outline;
        for (const link of outline.links) reach.require(link);
        if (outline.value !== undefined && this.keep === Infinity) reach.offer(outline.value);
        meter.count(outline.bytes.length);
      }
      meter.report();
    }
  }

  private async addHead(head: Digest): Promise<void> {
    const commit = await loadCommit(this.storage, head);
    this.reach.require(head);
    this.reach.require(commit.value);
    if (this.keep === Infinity) return;
    let left = this.keep;
    for await (const { value } of ancestors([commit])) {
      this.reach.offer(value);
      if (--left === 0) return;
    }
  }

  private async present(port: Port, values: readonly Digest[]): Promise<Digest[]> {
    const unmarked = values.filter((value) => !this.has(value));
    const isPresent = await port.has(unmarked);
    return unmarked.filter((_, i) => isPresent[i]);
  }
}
