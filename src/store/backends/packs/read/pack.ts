import type { Digest } from "../../../../encoding/hash.js";
import { InvalidCellError } from "../../../../errors.js";
import { Block } from "../format/block.js";
import { FRAME_OVERHEAD } from "../format/frame.js";
import { isValidPage, pageOf, searchPage } from "../format/index-page.js";
import type { PackEntry } from "../format/manifest.js";
import { parseSizes, parseTable, type Table, tableLength } from "../format/table.js";
import { Part, type PartLoader, type PartSource } from "./parts.js";

/** Where a cell is. */
export interface Location {
  readonly block: Part<Block>;
  readonly slot: number;
}

/** The first read of a pack takes this much of its end, which is all of a small pack and the table of most others. */
export const TAIL_BYTES = 8 << 10;

export const packName = (id: string): string => `${id}.pack`;
export const deadName = (id: string): string => `${id}.dead`;

/** The names of the objects that an entry of the manifest stands for. */
export function objectsOfPack({ id, dead }: PackEntry): string[] {
  return dead ? [packName(id), deadName(dead.id)] : [packName(id)];
}

export function isSet(bitmap: Uint8Array | undefined, number: number): boolean {
  return bitmap !== undefined && (bitmap[number >>> 3] & (1 << (number & 7))) !== 0;
}

/** The index of the last of some ascending values that is at most `value`. */
export function lastAtMost(values: ArrayLike<number>, value: number): number {
  let low = 0;
  for (let high = values.length; high - low > 1; ) {
    const middle = (low + high) >>> 1;
    if (values[middle] <= value) low = middle;
    else high = middle;
  }
  return low;
}

/** One pack, whose parts are read as they are needed. Its other members need `open` or `openSync` first. */
export class Pack {
  readonly name: string;
  readonly dead: Part<Uint8Array> | undefined;
  /** Set once a merge has failed to read it. */
  isBad = false;
  private loaded: Table | undefined;
  private opening: Promise<void> | undefined;
  private readonly blocks = new Map<number, Part<Block>>();
  private readonly pages = new Map<number, Part<Uint8Array>>();

  constructor(
    readonly entry: PackEntry,
    private readonly loader: PartLoader,
    /** The last bytes of the pack, from which the parts that lie there are served. */
    private tail?: Uint8Array,
  ) {
    this.name = packName(entry.id);
    const checkBitmap = (bitmap: Uint8Array): Uint8Array => {
      if (bitmap.length === Math.ceil(entry.cells / 8)) return bitmap;
      throw new InvalidCellError("its length is not that of its pack's bitmap");
    };
    this.dead = entry.dead && new Part(deadName(entry.dead.id), 0, entry.dead.size, checkBitmap);
    if (tail) this.loaded = parseTable(tail, entry.id, entry.size);
  }

  get isOpen(): boolean {
    return this.loaded !== undefined;
  }

  get table(): Table {
    return this.loaded as Table;
  }

  /** Reads the table. It yields the length of each end of the pack that it needs, so that both kinds of read can drive it. */
  private *readTable(): Generator<number, void, Uint8Array> {
    const { id, size, cells } = this.entry;
    let tail = yield Math.min(size, TAIL_BYTES);
    try {
      if (tableLength(tail, size) > tail.length) tail = yield tableLength(tail, size);
      const table = parseTable(tail, id, size);
      if (table.cells !== cells) throw new InvalidCellError("it does not have as many cells as the manifest says");
      if (table.pageOffsets[0] >= size - tail.length) this.tail = tail;
      this.loaded = table;
    } catch (error) {
      throw this.loader.blame(this.name, error);
    }
  }

  openSync(): void {
    const steps = this.readTable();
    for (let step = steps.next(); !step.done; ) {
      step = steps.next(this.loader.readRangeSync(this.name, this.entry.size - step.value, step.value));
    }
  }

  async open(): Promise<void> {
    if (this.isOpen) return;
    const read = async (): Promise<void> => {
      const steps = this.readTable();
      for (let step = steps.next(); !step.done; ) {
        step = steps.next(await this.loader.readRange(this.name, this.entry.size - step.value, step.value));
      }
    };
    this.opening ??= read().finally(() => {
      this.opening = undefined;
    });
    await this.opening;
  }

  private part<T>(start: number, end: number, parse: (content: Uint8Array) => T): Part<T> {
    const part = new Part(this.name, start, end - start, parse);
    const at = start - (this.entry.size - (this.tail?.length ?? 0));
    if (at >= 0) part.frame = this.tail?.subarray(at, at + part.length);
    return part;
  }

  get blockCount(): number {
    return this.table.blockOffsets.length - 1;
  }

  block(index: number): Part<Block> {
    let part = this.blocks.get(index);
    if (part === undefined) {
      const { blockOffsets, blockFirsts } = this.table;
      const count = blockFirsts[index + 1] - blockFirsts[index];
      part = this.part(blockOffsets[index], blockOffsets[index + 1], (content) => new Block(content, count));
      this.blocks.set(index, part);
    }
    return part;
  }

  /** `undefined` if the page is empty. */
  page(index: number): Part<Uint8Array> | undefined {
    const { pageOffsets, pageBits, cells } = this.table;
    const [start, end] = [pageOffsets[index], pageOffsets[index + 1]];
    let part = this.pages.get(index);
    if (part === undefined && end > start) {
      part = this.part(start, end, (page) => {
        if (page.length === end - start - FRAME_OVERHEAD && isValidPage(page, index, pageBits, cells)) return page;
        throw new InvalidCellError("a page of its index is malformed");
      });
      this.pages.set(index, part);
    }
    return part;
  }

  pageFor(digest: Digest): Part<Uint8Array> | undefined {
    return this.page(pageOf(digest, this.table.pageBits));
  }

  sizes(): Part<Uint32Array> {
    const { blockOffsets, pageOffsets, cells } = this.table;
    return this.part(blockOffsets[this.blockCount], pageOffsets[0], (content) => parseSizes(content, cells));
  }

  /** The cell's number in the pack, or -1 if it is absent or dead. `source` is asked for `pageFor(digest)` and `dead`. */
  find(digest: Digest, source: PartSource): number {
    const page = this.pageFor(digest);
    const number = page ? searchPage(source(page), digest) : -1;
    return number >= 0 && this.dead && isSet(source(this.dead), number) ? -1 : number;
  }

  locate(number: number): Location {
    const index = lastAtMost(this.table.blockFirsts, number);
    return { block: this.block(index), slot: number - this.table.blockFirsts[index] };
  }
}
