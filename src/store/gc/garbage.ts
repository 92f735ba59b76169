import { DigestSet } from "../../encoding/digest-set.js";
import type { Digest } from "../../encoding/hash.js";
import { MerkleError, StoreError } from "../../errors.js";
import type { StoreContext } from "../context.js";
import { batchesOf } from "../graph/reachability.js";
import { readOutlines } from "../graph/read-links.js";
import { type LongCallOptions, ProgressTracker } from "../progress.js";
import { countCells, type Stats } from "../stats.js";
import { TimeSlice } from "../time-slice.js";
import type { Marks } from "./mark.js";

/** A list of 32-bit numbers outside the JavaScript heap. */
class NumberList {
  items = new Uint32Array(1024);
  length = 0;

  push(item: number): void {
    if (this.length === this.items.length) {
      const grown = new Uint32Array(2 * this.length);
      grown.set(this.items);
      this.items = grown;
    }
    this.items[this.length++] = item;
  }
}

/** The cells that were not marked when the store was listed. Each has a number, in the order of the listing. */
export class Garbage {
  private readonly digests = new DigestSet();
  private readonly sizes = new NumberList();
  private readonly slice = new TimeSlice();
  bytes = 0;
  /** All the cells that were listed. */
  listed: Stats = { cells: 0, bytes: 0 };

  static async list(context: StoreContext, marks: Marks, options: LongCallOptions): Promise<Garbage> {
    const garbage = new Garbage();
    garbage.listed = await countCells(context.backend, options, ({ hash, size }) => {
      if (marks.has(hash.digest) || garbage.digests.add(hash.digest) < garbage.sizes.length) return;
      garbage.sizes.push(size);
      garbage.bytes += size;
    });
    return garbage;
  }

  get cells(): number {
    return this.digests.size;
  }

  digestAt(index: number): Digest {
    return this.digests.at(index);
  }

  sizeAt(index: number): number {
    return this.sizes.items[index];
  }

  /** The cells' numbers, each before those of the cells that it links to. This is Kahn's algorithm. */
  async parentsFirst(context: StoreContext, options: LongCallOptions): Promise<Uint32Array> {
    const { links, starts, parentCounts } = await this.readLinks(context, new ProgressTracker("ordering", options));
    const order = new Uint32Array(this.cells);
    let end = 0;
    for (let cell = 0; cell < order.length; cell++) if (parentCounts[cell] === 0) order[end++] = cell;
    for (let at = 0; at < end; at++) {
      for (let link = starts[order[at]]; link < starts[order[at] + 1]; link++) {
        if (--parentCounts[links[link]] === 0) order[end++] = links[link];
      }
      if (at % 4096 === 0) await this.slice.yieldIfDue();
    }
    return order;
  }

  /** The links among the garbage. Those of the cell numbered `i` are from `starts[i]` up to `starts[i + 1]`. */
  private async readLinks(
    context: StoreContext,
    tracker: ProgressTracker,
  ): Promise<{ links: Uint32Array; starts: Uint32Array; parentCounts: Uint32Array }> {
    const links = new NumberList();
    const starts = new Uint32Array(this.cells + 1);
    const parentCounts = new Uint32Array(this.cells);
    for (const batch of batchesOf(this.digests)) {
      for (const outline of await readOutlines(context, context.backend, batch)) {
        // A read that failed may work next time, and the cell would then be a parent whose children went first.
        if (outline instanceof StoreError) throw outline;
        // A damaged cell has no links to respect.
        for (const link of outline instanceof MerkleError ? [] : outline.links) {
          const child = this.digests.indexOf(link);
          if (child < 0) continue;
          links.push(child);
          parentCounts[child]++;
        }
        tracker.count(this.sizeAt(tracker.cells));
        starts[tracker.cells] = links.length;
      }
      tracker.report();
      await this.slice.yieldIfDue();
    }
    return { links: links.items, starts, parentCounts };
  }
}
