import { sha256 } from "#sha256";
import { TimeSlice } from "../../cells/loading/time-slice.js";
import { linkOffsets } from "../../encoding/cbor/link-offsets.js";
import { LinkSet } from "../../encoding/digest-set.js";
import type { Digest } from "../../encoding/hash.js";
import { MerkleError, StoreError } from "../../errors.js";
import type { ListedWithBytes } from "../backend-hooks.js";
import type { CheckedBackend } from "../checked-backend.js";
import { BATCH, readEach } from "../graph/read-links.js";
import { type LongCallOptions, ProgressTracker } from "../progress.js";
import { countCells, type Stats } from "../stats.js";
import type { Marks } from "./mark.js";

/** An array of 32-bit numbers outside the JavaScript heap, which grows as it is written to, and is zero elsewhere. */
class Numbers {
  private items = new Uint32Array(1024);

  get(index: number): number {
    return index < this.items.length ? this.items[index] : 0;
  }

  set(index: number, item: number): void {
    if (index >= this.items.length) {
      const grown = new Uint32Array(2 * index);
      grown.set(this.items);
      this.items = grown;
    }
    this.items[index] = item;
  }
}

/** The cells that were not marked when the store was listed. They and the cells that they link to each have a number. */
export class Garbage {
  cells = 0;
  bytes = 0;
  /** All the cells that were listed. */
  listed: Stats = { cells: 0, bytes: 0 };

  private readonly digests = new LinkSet();
  /** A cell's size plus one, or zero for a cell that is only linked to. */
  private readonly sizes = new Numbers();
  /** For each cell whose links have been read, their count and then their numbers. */
  private readonly links = new Numbers();
  private linksEnd = 1;
  /** Where a cell is in `links`, or zero, where the count is zero too. */
  private readonly linksAt = new Numbers();
  private readonly parentCounts = new Numbers();
  private readonly slice = new TimeSlice();

  /** With `readsLinks`, it takes the links of the cells whose bytes come with the listing, which saves reading them again. */
  static async list(
    backend: CheckedBackend,
    marks: Marks,
    options: LongCallOptions,
    readsLinks: boolean,
  ): Promise<Garbage> {
    const garbage = new Garbage();
    garbage.listed = await countCells(backend, options, ({ hash, size, bytes }: ListedWithBytes) => {
      if (marks.has(hash.digest)) return;
      const cell = garbage.digests.add(hash.digest);
      if (garbage.includes(cell)) return;
      garbage.sizes.set(cell, size + 1);
      garbage.cells++;
      garbage.bytes += size;
      if (readsLinks && bytes !== undefined) garbage.addLinks(cell, bytes);
    });
    return garbage;
  }

  private includes(cell: number): boolean {
    return this.sizes.get(cell) > 0;
  }

  digestAt(cell: number): Digest {
    return this.digests.at(cell);
  }

  sizeAt(cell: number): number {
    return this.sizes.get(cell) - 1;
  }

  private addLinks(cell: number, bytes: Uint8Array): void {
    const { links, digests, parentCounts } = this;
    const offsets = linkOffsets(bytes);
    this.linksAt.set(cell, this.linksEnd);
    links.set(this.linksEnd++, offsets.length);
    for (const child of digests.addAll(bytes, offsets)) {
      links.set(this.linksEnd++, child);
      parentCounts.set(child, parentCounts.get(child) + 1);
    }
  }

  /** The cells' numbers, each before those of the cells that it links to. This is Kahn's algorithm. */
  async parentsFirst(backend: CheckedBackend, options: LongCallOptions): Promise<Uint32Array> {
    const { links, linksAt, parentCounts } = this;
    const tracker = new ProgressTracker("ordering", options);
    const lacksLinks = (cell: number): boolean => {
      tracker.count(this.sizeAt(cell));
      return linksAt.get(cell) === 0;
    };
    await this.read(backend, tracker, lacksLinks, (cell, bytes) => bytes && this.addLinks(cell, bytes));

    const order = new Uint32Array(this.cells);
    let [at, end] = [0, 0];
    const dropLinks = (cell: number): void => {
      const start = linksAt.get(cell);
      linksAt.set(cell, 0);
      for (let i = links.get(start); i > 0; i--) {
        const child = links.get(start + i);
        parentCounts.set(child, parentCounts.get(child) - 1);
        if (parentCounts.get(child) === 0 && this.includes(child)) order[end++] = child;
      }
    };
    const followOrdered = async (): Promise<void> => {
      for (; at < end; at++) {
        dropLinks(order[at]);
        if (at % 4096 === 0) await this.slice.yieldIfDue();
      }
    };
    for (let cell = 0; cell < this.digests.size; cell++) {
      if (this.includes(cell) && parentCounts.get(cell) === 0) order[end++] = cell;
    }
    await followOrdered();
    if (end === this.cells) return order;

    // Only the false links of a damaged cell can make a cycle, so no hash is checked until there is one.
    const isLeft = (cell: number): boolean => parentCounts.get(cell) > 0;
    await this.read(backend, tracker, isLeft, (cell, bytes) => {
      if (bytes === undefined || sha256(bytes) !== this.digestAt(cell)) dropLinks(cell);
    });
    await followOrdered();
    return order.subarray(0, end);
  }

  /** Reads the cells that `isWanted` picks. One that is missing, or that the backend finds damaged, has no bytes. */
  private async read(
    backend: CheckedBackend,
    tracker: ProgressTracker,
    isWanted: (cell: number) => boolean,
    use: (cell: number, bytes: Uint8Array | undefined) => void,
  ): Promise<void> {
    for (let next = 0, { size } = this.digests; next < size; ) {
      const batch: number[] = [];
      for (const last = Math.min(size, next + 32 * BATCH); next < last && batch.length < BATCH; next++) {
        if (this.includes(next) && isWanted(next)) batch.push(next);
      }
      const found = await readEach(
        backend,
        batch.map((cell) => this.digestAt(cell)),
      );
      for (const [i, bytes] of found.entries()) {
        // A read that failed may work next time, and the cell would then be a parent whose children went first.
        if (bytes instanceof StoreError) throw bytes;
        use(batch[i], bytes instanceof MerkleError ? undefined : bytes);
      }
      tracker.report();
      await this.slice.yieldIfDue();
    }
  }
}
