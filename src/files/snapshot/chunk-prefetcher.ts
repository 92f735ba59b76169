import { Resolver } from "../../cells/loading/resolve.js";
import { Stub } from "../../cells/loading/stub.js";
import { ChunkedBlob } from "../../structures/blob/blob.js";
import { CHUNK_MAX } from "../../structures/blob/fastcdc.js";
import { RrbTree, type Tree } from "../../structures/chunked-tree/leaf-and-branch.js";
import { SortedMap } from "../../structures/sorted-map/sorted-map.js";
import type { FileEntry } from "./tree.js";
import type { TreeReader } from "./tree-reader.js";

const BATCH_BYTES = 2 << 20;
const BATCH_CELLS = 256;
const BATCHES_IN_FLIGHT = 4;

interface Batch {
  /** The offset at which it ends, in the content of all the files one after another. */
  readonly end: number;
  /** Keeps its cells in memory, whatever the size of the store's cache. */
  readonly resolver: Resolver;
  fetching: Promise<unknown> | undefined;
}

/**
 * Fetches the chunks of a tree's files shortly before a restore writes them. Backends read and decompress a batch off the
 * main thread, which meanwhile writes. It is only a hint: it ignores errors, which the restore meets in their place.
 */
export class ChunkPrefetcher {
  private readonly batches: Batch[] = [];
  /** What is left to visit, the next on top: an iterator over a folder's values, or a node of a file. */
  private readonly stack: (Iterator<unknown> | Tree)[];
  private offset = 0;

  constructor(
    private readonly reader: TreeReader,
    top: unknown,
  ) {
    this.stack = [[top].values()];
  }

  /** Whether the content at `offset` has been fetched. If not, call `fetch`. */
  has(offset: number): boolean {
    const first = this.batches.at(0);
    return first === undefined ? this.stack.length === 0 : offset < first.end && first.fetching === undefined;
  }

  /** Lets go of what is before `offset`, starts further batches, and waits for the one at `offset`. */
  async fetch(offset: number): Promise<void> {
    const { batches, stack } = this;
    while (batches.length > 0 && batches[0].end <= offset) await this.releaseFirst();
    try {
      while (batches.length < BATCHES_IN_FLIGHT && stack.length > 0) await this.startBatch();
    } catch {
      stack.length = 0;
    }
    await batches.at(0)?.fetching;
  }

  async close(): Promise<void> {
    while (this.batches.length > 0) await this.releaseFirst();
  }

  private async releaseFirst(): Promise<void> {
    const { fetching, resolver } = this.batches.shift() as Batch;
    await fetching;
    resolver.release();
  }

  private async startBatch(): Promise<void> {
    const chunks: Tree[] = [];
    const limit = this.offset + BATCH_BYTES;
    for (let steps = 0; this.stack.length > 0 && this.offset < limit && steps < 4 * BATCH_CELLS; steps++) {
      const chunk = await this.reader.read(() => this.step());
      if (chunk instanceof Stub && chunks.push(chunk) === BATCH_CELLS) break;
    }
    const batch: Batch = { end: this.offset, resolver: new Resolver(), fetching: undefined };
    const settle = (): void => {
      batch.fetching = undefined;
    };
    batch.fetching = batch.resolver.loadAll(chunks).then(settle, settle);
    this.batches.push(batch);
  }

  /** Visits one thing, and gives it if it is a chunk. It changes nothing if it throws. */
  private step(): Tree | undefined {
    const { stack } = this;
    const top = stack[stack.length - 1];
    if ("next" in top) {
      const { done, value } = top.next();
      const content = (value as Partial<FileEntry> | null | undefined)?.content;
      if (done) stack.pop();
      else if (value instanceof SortedMap) stack.push(value.values());
      else if (content instanceof ChunkedBlob && content.root !== undefined) stack.push(content.root);
      return undefined;
    }
    // A stub of a root does not know its height, but one of this size is nearly always a chunk.
    const node = top instanceof Stub && top.size <= CHUNK_MAX ? top : top.load();
    const children = node instanceof RrbTree ? node.children : undefined;
    stack.pop();
    if (children !== undefined) return void stack.push(...children.toReversed());
    this.offset += node.size;
    return node;
  }
}
