import { randomUUID } from "node:crypto";
import { type FileHandle, open, unlink } from "node:fs/promises";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { deserialize, serialize } from "node:v8";
import { compareSlots } from "../../structures/values/order.js";
import type { Batches, Item, Json } from "./input.js";

/** An item, and the value that it is sorted by. */
export interface Sortable<T = unknown> extends Item<T> {
  readonly order: Json;
}

/** Even an empty item takes this much room in a batch. */
const ITEM_OVERHEAD = 48;
/** A merge holds one block of each run, so this many runs take the memory of one batch. */
const BLOCKS_PER_RUN = 256;

const weightOf = (item: Item<unknown>): number => item.length + ITEM_OVERHEAD;

type Compare = (a: Sortable, b: Sortable) => number;

const byValue: Compare = (a, b) => compareSlots(a.order, b.order);
/** For strings with no surrogates, JavaScript's own order is that of the code points, and takes half the time. */
const byText: Compare = (a, b) => ((a.order as string) < (b.order as string) ? -1 : a.order === b.order ? 0 : 1);
const isPlainText = ({ order }: Sortable): boolean => typeof order === "string" && !/[\ud800-\udfff]/.test(order);

/** Regroups items into batches of about `budget`. The last is marked, and is empty only if there is no item at all. */
export async function* batchesOf<T extends Item<unknown>>(
  source: Batches<T> | Iterable<readonly T[]>,
  budget: number,
): AsyncGenerator<{ items: T[]; isLast: boolean }> {
  let batch: T[] = [];
  let weight = 0;
  for await (const items of source) {
    for (const item of items) {
      if (weight >= budget) {
        yield { items: batch, isLast: false };
        [batch, weight] = [[], 0];
      }
      batch.push(item);
      weight += weightOf(item);
    }
  }
  yield { items: batch, isLast: true };
}

/**
 * A stable merge sort that holds about `budget` in memory and the rest in a temporary file. O(n log n).
 *
 * Keys that reach a tree in its own order touch each leaf once. In the order of a file, every batch would rewrite most
 * of the tree, and the cells written would grow with the square of the size.
 */
export async function* sortOnDisk<T>(items: Batches<Sortable<T>>, budget: number): AsyncGenerator<Sortable<T>[]> {
  let file: RunFile | undefined;
  let compare = byText;
  try {
    const runs: AsyncIterator<Sortable<T>[]>[] = [];
    for await (const batch of batchesOf(items, budget)) {
      if (!batch.items.every(isPlainText)) compare = byValue;
      batch.items.sort(compare);
      if (batch.isLast && !file) return yield batch.items;
      file ??= await RunFile.create();
      runs.push(await file.write(batch.items, budget / BLOCKS_PER_RUN));
    }
    yield* merge(runs, compare);
  } finally {
    await file?.handle.close();
  }
}

/** A block is one flat array, which V8 serializes several times as fast as objects. */
function encodeBlock(items: readonly Sortable[]): Buffer {
  const flat: unknown[] = [];
  for (const { order, value, line, length } of items) flat.push(order, value, line, length);
  return serialize(flat);
}

function decodeBlock<T>(bytes: Buffer): Sortable<T>[] {
  const flat = deserialize(bytes);
  const items: Sortable<T>[] = [];
  for (let at = 0; at < flat.length; at += 4) {
    items.push({ order: flat[at], value: flat[at + 1], line: flat[at + 2], length: flat[at + 3] });
  }
  return items;
}

class RunFile {
  private size = 0;

  private constructor(readonly handle: FileHandle) {}

  /** The file is unlinked at once, so that nothing is left behind however the process ends. */
  static async create(): Promise<RunFile> {
    const path = join(tmpdir(), `merkle-cells-sort-${randomUUID()}`);
    const handle = await open(path, "wx+", 0o600);
    await unlink(path);
    return new RunFile(handle);
  }

  /** Appends a run, and returns an iterator that reads it back a block at a time. */
  async write<T>(items: Sortable<T>[], blockBudget: number): Promise<AsyncIterator<Sortable<T>[]>> {
    const blocks: Buffer[] = [];
    for await (const block of batchesOf([items], blockBudget)) blocks.push(encodeBlock(block.items));
    const bytes = Buffer.concat(blocks);
    await this.handle.appendFile(bytes);
    this.size += bytes.length;
    const lengths = blocks.map((block) => block.length);
    return this.read(this.size - bytes.length, lengths);
  }

  private async *read<T>(position: number, lengths: number[]): AsyncGenerator<Sortable<T>[]> {
    for (const length of lengths) {
      const { buffer, bytesRead } = await this.handle.read(Buffer.allocUnsafe(length), 0, length, position);
      position += length;
      yield decodeBlock(buffer.subarray(0, bytesRead));
    }
  }
}

interface Cursor<T> {
  readonly run: number;
  block: T[];
  at: number;
}

async function* merge<T extends Sortable>(runs: AsyncIterator<T[]>[], compare: Compare): AsyncGenerator<T[]> {
  // Kept in descending order, so the next item is under the last cursor.
  const cursors: Cursor<T>[] = [];
  const place = (cursor: Cursor<T>): void => {
    let [low, high] = [0, cursors.length];
    while (low < high) {
      const middle = (low + high) >>> 1;
      const other = cursors[middle];
      if ((compare(other.block[other.at], cursor.block[cursor.at]) || other.run - cursor.run) > 0) low = middle + 1;
      else high = middle;
    }
    cursors.splice(low, 0, cursor);
  };
  const refill = async (run: number): Promise<void> => {
    const next = await runs[run].next();
    if (!next.done) place({ run, block: next.value, at: 0 });
  };
  for (let run = 0; run < runs.length; run++) await refill(run);
  let merged: T[] = [];
  for (let cursor = cursors.pop(); cursor; cursor = cursors.pop()) {
    merged.push(cursor.block[cursor.at++]);
    if (cursor.at < cursor.block.length) place(cursor);
    else {
      yield merged;
      merged = [];
      await refill(cursor.run);
    }
  }
}
