import { compareBytes, concatBytes } from "../../../../encoding/bytes.js";
import { applyDelta, encodeDelta } from "../../../../encoding/delta.js";
import type { Digest } from "../../../../encoding/hash.js";
import { MAX_CELL_BYTES } from "../../../../encoding/limits.js";
import { LimitError } from "../../../../errors.js";
import { Block, type BlockRecord, encodeBlock, MAX_CHAIN } from "../format/block.js";
import { compressedFrame, storedFrame } from "../format/frame.js";
import { ENTRY_BYTES, encodePages, pageBitsFor } from "../format/index-page.js";
import { type Manifest, newId, type PackEntry } from "../format/manifest.js";
import { encodeSizes, encodeTable } from "../format/table.js";
import { type Location, lastAtMost, packName } from "../read/pack.js";
import { Part } from "../read/parts.js";

/** A block ends once it has this much. The versions of one cell stay together up to the larger bounds. */
export const BLOCK_BYTES = 64 << 10;
const MAX_BLOCK_BYTES = 256 << 10;
const MAX_EXPANDED_BYTES = 8 << 20;

/** A delta is kept if it is under this share of its cell. */
const MAX_DELTA_SHARE = 0.8;

/** How much may wait for the compressing threads before the writer does. */
const MAX_UNCOMPRESSED_BYTES = 8 << 20;

export const MAX_PACK_CELLS = 1 << 19;

/** zlib's levels for writes, and for collections. */
export const FAST = 1;
export const SMALLEST = 9;

/** A pack is built in memory, so it is small. It grows with the store, to keep the manifest short. */
export function packLimit({ packs }: Manifest): number {
  const total = packs.reduce((sum, { size }) => sum + size, 0);
  return Math.min(Math.max(total / 256, 32 << 20), 256 << 20);
}

/** Whether writes merge the pack with others. One that a collection wrote would lose its deltas. */
export function isSmall({ size, cells, collected }: PackEntry, limit: number): boolean {
  return !collected && size < limit / 2 && cells < MAX_PACK_CELLS / 2;
}

interface OpenRecord extends BlockRecord {
  readonly bytes: Uint8Array;
  readonly depth: number;
}

/** A finished pack that has not been written yet. */
export interface BuiltPack {
  readonly entry: PackEntry;
  readonly bytes: Uint8Array;
}

/** Gathers cells into one pack, and compresses each block off the main thread as it fills. */
export class PackBuilder {
  /** Each cell's number in the pack. */
  readonly numbers = new Map<Digest, number>();
  private readonly id = newId();
  private readonly sizes: number[] = [];
  private readonly blocks: Part<Block>[] = [];
  /** The number of the first cell in each block, the open one included. */
  private readonly firsts = [0];
  private open: OpenRecord[] = [];
  private openBytes = 0;
  private expandedBytes = 0;
  private readonly compressing = new Set<Promise<void>>();
  private uncompressedBytes = 0;
  private storedBytes = 0;

  /** `level` is zlib's. */
  constructor(private readonly level: number) {}

  has(digest: Digest): boolean {
    return this.numbers.has(digest);
  }

  isFull(limit: number): boolean {
    return this.storedBytes + this.sizes.length * ENTRY_BYTES >= limit || this.sizes.length >= MAX_PACK_CELLS;
  }

  /** Adds a cell unless the pack has it. It becomes a delta if `base` is in the open block, and that pays. */
  add(digest: Digest, bytes: Uint8Array, base?: Digest): void {
    if (bytes.length > MAX_CELL_BYTES) throw new LimitError(`A cell has at most ${MAX_CELL_BYTES} bytes`);
    if (this.numbers.has(digest)) return;
    if (this.openBytes >= MAX_BLOCK_BYTES || this.expandedBytes >= MAX_EXPANDED_BYTES) this.endBlock();
    const delta = base === undefined ? undefined : this.toDelta(bytes, base);
    if (delta === undefined && this.openBytes >= BLOCK_BYTES) this.endBlock();
    const record = delta ?? { bytes, data: bytes, distance: 0, depth: 0 };
    this.open.push(record);
    this.openBytes += record.data.length + 2;
    this.expandedBytes += bytes.length;
    this.numbers.set(digest, this.sizes.push(bytes.length) - 1);
  }

  private toDelta(bytes: Uint8Array, baseDigest: Digest): OpenRecord | undefined {
    const distance = this.sizes.length - (this.numbers.get(baseDigest) ?? -Infinity);
    const base = distance <= this.open.length ? this.open[this.open.length - distance] : undefined;
    if (base === undefined || base.depth === MAX_CHAIN) return undefined;
    const data = encodeDelta(base.bytes, bytes);
    // The delta is about to become the only copy, so it is tried first.
    const isGood =
      data.length < bytes.length * MAX_DELTA_SHARE && compareBytes(applyDelta(base.bytes, data), bytes) === 0;
    return isGood ? { bytes, data, distance, depth: base.depth + 1 } : undefined;
  }

  /** Adds a block of another pack as it is. The pack must have none of its cells. */
  addFrame(frame: Uint8Array, digests: readonly Digest[], sizes: ArrayLike<number>): void {
    this.endBlock();
    for (const [i, digest] of digests.entries()) this.numbers.set(digest, this.sizes.push(sizes[i]) - 1);
    this.addPart(digests.length).frame = frame;
    this.storedBytes += frame.length;
  }

  private addPart(count: number): Part<Block> {
    const part = new Part(packName(this.id), 0, 0, (content) => new Block(content, count));
    this.blocks.push(part);
    this.firsts.push(this.sizes.length);
    return part;
  }

  private endBlock(): void {
    if (this.open.length === 0) return;
    const content = encodeBlock(this.open);
    const part = this.addPart(this.open.length);
    part.value = part.parse(content);
    [this.open, this.openBytes, this.expandedBytes] = [[], 0, 0];
    this.uncompressedBytes += content.length;
    const done: Promise<void> = compressedFrame(content, this.level)
      .catch(() => storedFrame(content))
      .then((frame) => {
        [part.frame, part.value] = [frame, undefined];
        this.storedBytes += frame.length;
        this.uncompressedBytes -= content.length;
        this.compressing.delete(done);
      });
    this.compressing.add(done);
  }

  /** Whether the writer should await `drain` before it adds more. */
  get isBehind(): boolean {
    return this.uncompressedBytes > MAX_UNCOMPRESSED_BYTES;
  }

  async drain(): Promise<void> {
    for (const done of this.compressing) if (this.isBehind) await done;
  }

  locate(digest: Digest): Location | undefined {
    const number = this.numbers.get(digest);
    if (number === undefined) return undefined;
    if (number >= this.firsts[this.blocks.length]) this.endBlock();
    const index = lastAtMost(this.firsts, number);
    return { block: this.blocks[index], slot: number - this.firsts[index] };
  }

  /** The builder must have a cell, and takes no more afterwards. */
  async finish(): Promise<BuiltPack> {
    this.endBlock();
    const [sizes] = await Promise.all([compressedFrame(encodeSizes(this.sizes), this.level), ...this.compressing]);
    const { id, firsts } = this;
    const frames = this.blocks.map((part) => part.frame as Uint8Array);
    const pages = encodePages(this.numbers, pageBitsFor(this.sizes.length));
    const table = encodeTable({
      id,
      blocks: frames.map(({ length }, i) => ({ length, cells: firsts[i + 1] - firsts[i] })),
      sizesLength: sizes.length,
      pages: pages.map((page) => page.length / ENTRY_BYTES),
    });
    const bytes = concatBytes([...frames, sizes, ...pages.filter((page) => page.length > 0).map(storedFrame), table]);
    return { entry: { id, size: bytes.length, cells: this.sizes.length }, bytes };
  }
}
