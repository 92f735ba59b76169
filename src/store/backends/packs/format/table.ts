import { concatBytes, fromUtf8, toUtf8 } from "../../../../encoding/bytes.js";
import { VarintReader, VarintWriter } from "../../../../encoding/varint.js";
import { InvalidCellError } from "../../../../errors.js";
import { FRAME_OVERHEAD, MAX_CONTENT_BYTES, openFrameSync, storedFrame, viewOf } from "./frame.js";
import { ENTRY_BYTES } from "./index-page.js";

/* A pack is its blocks, the sizes of its cells, the pages of its index, a table of where those are, and a trailer. */

const MAGIC = "MCP1";
const TRAILER_BYTES = 8;

const MAX_CELLS = 1 << 20;
const MAX_PAGE_BITS = 16;
const MAX_FRAME_BYTES = MAX_CONTENT_BYTES + FRAME_OVERHEAD;

export const MAX_TABLE_BYTES = MAX_FRAME_BYTES + TRAILER_BYTES;

export interface Layout {
  readonly id: string;
  readonly blocks: readonly { readonly length: number; readonly cells: number }[];
  readonly sizesLength: number;
  /** The number of entries in each page. There are a power of two of them. */
  readonly pages: readonly number[];
}

/** Each list of running totals starts with that of its first item, and has one more for the end of the last. */
export interface Table {
  readonly cells: number;
  readonly blockOffsets: Float64Array;
  /** The number of the first cell in each block. */
  readonly blockFirsts: Float64Array;
  readonly pageBits: number;
  readonly pageOffsets: Float64Array;
}

/** The table, with the trailer. */
export function encodeTable({ id, blocks, sizesLength, pages }: Layout): Uint8Array {
  const writer = new VarintWriter();
  writer.bytes(toUtf8(id));
  writer.uint(blocks.length);
  for (const { length, cells } of blocks) {
    writer.uint(length);
    writer.uint(cells);
  }
  writer.uint(sizesLength);
  writer.uint(Math.log2(pages.length));
  for (const entries of pages) writer.uint(entries);
  const frame = storedFrame(writer.finish());
  const trailer = toUtf8(`....${MAGIC}`);
  viewOf(trailer).setUint32(0, frame.length);
  return concatBytes([frame, trailer]);
}

/** How many bytes at the end of a pack `parseTable` needs, given some of its last bytes. */
export function tableLength(tail: Uint8Array, packSize: number): number {
  if (tail.length < TRAILER_BYTES || fromUtf8(tail.subarray(-MAGIC.length)) !== MAGIC) {
    throw new InvalidCellError("it does not end as a pack of version 1 does");
  }
  const length = viewOf(tail).getUint32(tail.length - TRAILER_BYTES) + TRAILER_BYTES;
  if (length > Math.min(packSize, MAX_TABLE_BYTES)) throw new InvalidCellError("its table has an impossible length");
  return length;
}

/** Throws `InvalidCellError` unless `tail` ends the pack with this id and size. */
export function parseTable(tail: Uint8Array, id: string, packSize: number): Table {
  const length = tableLength(tail, packSize);
  const frame = tail.subarray(-length, -TRAILER_BYTES);
  if (frame[0] !== 0) throw new InvalidCellError("its table is not stored plainly");
  const reader = new VarintReader(openFrameSync(frame), "its table");
  const upTo = (most: number): number => {
    const value = reader.uint();
    return value <= most ? value : reader.fail("has a number that is too large");
  };
  if (fromUtf8(reader.bytes()) !== id) reader.fail("is that of another pack");
  const blocks = upTo(frame.length);
  const [blockOffsets, blockFirsts] = [new Float64Array(blocks + 1), new Float64Array(blocks + 1)];
  for (let i = 0; i < blocks; i++) {
    blockOffsets[i + 1] = blockOffsets[i] + upTo(MAX_FRAME_BYTES);
    blockFirsts[i + 1] = blockFirsts[i] + upTo(MAX_CELLS - blockFirsts[i]);
  }
  const indexOffset = blockOffsets[blocks] + upTo(MAX_FRAME_BYTES);
  const pageBits = upTo(MAX_PAGE_BITS);
  const pageOffsets = new Float64Array(2 ** pageBits + 1).fill(indexOffset);
  let cells = 0;
  for (let i = 1; i < pageOffsets.length; i++) {
    const entries = upTo(MAX_CONTENT_BYTES / ENTRY_BYTES);
    pageOffsets[i] = pageOffsets[i - 1] + (entries && entries * ENTRY_BYTES + FRAME_OVERHEAD);
    cells += entries;
  }
  if (!reader.isDone || cells !== blockFirsts[blocks] || pageOffsets[2 ** pageBits] + length !== packSize) {
    reader.fail("does not add up");
  }
  return { cells, blockOffsets, blockFirsts, pageBits, pageOffsets };
}

/** The length of each cell, in the order of the pack, so that listing cells reads no block. */
export function encodeSizes(sizes: readonly number[]): Uint8Array {
  const writer = new VarintWriter();
  for (const size of sizes) writer.uint(size);
  return writer.finish();
}

export function parseSizes(content: Uint8Array, cells: number): Uint32Array {
  const reader = new VarintReader(content, "its list of sizes");
  const sizes = new Uint32Array(cells).map(() => reader.uint());
  return reader.isDone ? sizes : reader.fail("is too long");
}
