import { concatBytes } from "../../../../encoding/bytes.js";
import { applyDelta } from "../../../../encoding/delta.js";
import { MAX_CELL_BYTES } from "../../../../encoding/limits.js";
import { VarintReader, VarintWriter } from "../../../../encoding/varint.js";
import { InvalidCellError } from "../../../../errors.js";

/** The most deltas between a cell and the whole one that it is rebuilt from. */
export const MAX_CHAIN = 50;

/** A cell in a block. */
export interface BlockRecord {
  /** The cell, or a delta. */
  readonly data: Uint8Array;
  /** How many records back the delta's base is, or 0 for a whole cell. A base comes first, so no chain is a circle. */
  readonly distance: number;
}

export function encodeBlock(records: readonly BlockRecord[]): Uint8Array {
  const header = new VarintWriter();
  for (const { data } of records) header.uint(data.length);
  for (const { distance } of records) header.uint(distance);
  return concatBytes([header.finish(), ...records.map(({ data }) => data)]);
}

/** The content of a block: cells that are compressed together, some as deltas against earlier ones. */
export class Block {
  private readonly data: Uint8Array;
  /** Where each record starts in `data`, and where the last one ends. */
  private readonly starts: number[] = [0];
  private readonly distances: number[] = [];

  /** Throws `InvalidCellError` unless `content` is a block of `count` records. */
  constructor(content: Uint8Array, count: number) {
    const reader = new VarintReader(content, "a block");
    for (let i = 0; i < count; i++) {
      const length = reader.uint();
      if (length > MAX_CELL_BYTES) reader.fail("has a record that is larger than a cell");
      this.starts.push(this.starts[i] + length);
    }
    const depths: number[] = [];
    for (let i = 0; i < count; i++) {
      const distance = reader.uint();
      if (distance > i) reader.fail("has a delta whose base is outside it");
      depths.push(distance === 0 ? 0 : depths[i - distance] + 1);
      if (depths[i] > MAX_CHAIN) reader.fail(`has a chain of over ${MAX_CHAIN} deltas`);
      this.distances.push(distance);
    }
    this.data = reader.rest();
    if (this.data.length !== this.starts[count]) throw new InvalidCellError("a block's records do not fill it");
  }

  /** A copy, so that a cached cell does not keep its block in memory. */
  cell(slot: number): Uint8Array {
    const [start, end, distance] = [this.starts[slot], this.starts[slot + 1], this.distances[slot]];
    if (distance === 0) return this.data.slice(start, end);
    return applyDelta(this.cell(slot - distance), this.data.subarray(start, end));
  }
}
