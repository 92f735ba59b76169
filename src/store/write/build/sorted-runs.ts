import { sha256 } from "#sha256";
import type { CellReader } from "../../../cells/codec/reader.js";
import { CellWriter } from "../../../cells/codec/writer.js";
import { resolve } from "../../../cells/loading/resolve.js";
import type { Link } from "../../../cells/loading/stub.js";
import type { Slot } from "../../../cells/values/slot.js";
import type { Digest } from "../../../encoding/hash.js";
import { StoreError } from "../../../errors.js";
import { partitionPoint } from "../../../structures/base/arrays.js";
import type { Collection } from "../../../structures/base/collection.js";
import type { Batch } from "./batch.js";
import type { ReadRange, TempFile } from "./temp-file-portable.js";

/** A run is read in blocks of about this size, and a merge holds one or two blocks of each run. */
const BLOCK_BYTES = 16 << 10;

/** A block has a hash, since a fault in the temporary file would otherwise be stored as data. */
interface Block {
  readonly start: number;
  readonly end: number;
  readonly digest: Digest;
}

/** One sorted run, and the entries that have been read from it and not yet merged. */
interface Run {
  readonly read: ReadRange;
  /** The last to be read comes first. */
  readonly blocks: Block[];
  readonly keys: Slot[];
  readonly values: Slot[];
  /** The next block is read once no more entries than this are left. */
  lowMark: number;
}

/** What the runs need of the build that they belong to. */
export interface RunOptions {
  readonly isMap: boolean;
  compare(a: Slot, b: Slot): number;
  /** Stores the large and nested values that the entries link to. */
  save(links: readonly Link[]): Promise<void>;
  /** A reader whose links load from the store. */
  readerOf(bytes: Uint8Array, digest: Digest): CellReader;
}

/** An external merge sort of entries, which wait in a temporary file in the encoding that a leaf gives them. */
export class SortedRuns {
  private runs: Run[] = [];

  constructor(
    private readonly file: TempFile,
    private readonly options: RunOptions,
  ) {}

  /** Adds the entries of a set or map, which are distinct and in order, as one run. */
  async add(sorted: Collection<unknown>): Promise<void> {
    const { bytes, blocks, links } = await resolve(() => this.encode(sorted));
    if (links.length > 0) await this.options.save(links);
    this.runs.push({ read: await this.file.append(bytes), blocks: blocks.reverse(), keys: [], values: [], lowMark: 0 });
  }

  private encode(sorted: Collection<unknown>): { bytes: Uint8Array; blocks: Block[]; links: Link[] } {
    const writer = new CellWriter();
    const links: Link[] = [];
    const blocks: Block[] = [];
    let start = 0;
    writer.parts = { links, embedded: [] };
    sorted.eachSlot((key, index, value) => {
      writer.slot(key);
      if (this.options.isMap) writer.slot(value);
      if (writer.position - start < BLOCK_BYTES && index < sorted.size - 1) return;
      blocks.push({ start, end: writer.position, digest: writer.digestFrom(start) });
      start = writer.position;
    });
    return { bytes: writer.buffer.subarray(0, start), blocks, links };
  }

  /**
   * Moves the least entries into `batch` until it is full, and returns whether any are left. The batch itself is not
   * sorted, but all of its keys are less than those that are left, and of equal keys the later run's comes later.
   */
  async fill(batch: Batch): Promise<boolean> {
    while (this.runs.length > 0 && !batch.isFull) {
      await Promise.all(this.runs.filter((run) => run.keys.length <= run.lowMark).map((run) => this.readBlock(run)));
      // Comparing a large key reads it from the store.
      const counts = await resolve(() => this.countLeast());
      for (const [i, run] of this.runs.entries()) {
        const values = run.values.splice(0, counts[i]);
        for (const [j, key] of run.keys.splice(0, counts[i]).entries()) batch.add(key, values[j]);
      }
      this.runs = this.runs.filter((run) => run.keys.length + run.blocks.length > 0);
    }
    return this.runs.length > 0;
  }

  private async readBlock(run: Run): Promise<void> {
    const block = run.blocks.pop();
    if (block === undefined) return;
    const bytes = await run.read(block.start, block.end);
    if (sha256(bytes) !== block.digest) throw new StoreError("The temporary file of a sort is damaged: build again");
    const before = run.keys.length;
    for (const reader = this.options.readerOf(bytes, block.digest); reader.position < bytes.length; ) {
      run.keys.push(reader.slot());
      if (this.options.isMap) run.values.push(reader.slot());
    }
    run.lowMark = (run.keys.length - before) >> 1;
  }

  /** How many entries of each run come no later than the least of the runs' last keys. No unread key does. */
  private countLeast(): number[] {
    const { compare } = this.options;
    const bound = this.runs.map(({ keys }) => keys[keys.length - 1]).reduce((a, b) => (compare(a, b) <= 0 ? a : b));
    return this.runs.map(({ keys }) =>
      compare(keys[0], bound) > 0 ? 0 : partitionPoint(keys.length, (i) => compare(keys[i], bound) <= 0),
    );
  }
}
