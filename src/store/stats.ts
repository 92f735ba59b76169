import type { ListedCell } from "./backend.js";
import type { Port } from "./checked-backend.js";
import { type LongCallOptions, Meter } from "./progress.js";

/** How much a store holds. */
export interface Stats {
  readonly cells: number;
  /** The length of all the cells' bytes, without the backend's overhead or compression. */
  readonly bytes: number;
}

const CELLS_PER_REPORT = 4096;

/** Counts every cell, and shows each to `each`. */
export async function tally(port: Port, options: LongCallOptions, each?: (cell: ListedCell) => void): Promise<Stats> {
  const meter = new Meter("counting", options);
  for await (const cell of port.list()) {
    each?.(cell);
    meter.count(cell.size);
    if (meter.cells % CELLS_PER_REPORT === 0) meter.report();
  }
  meter.report();
  return { cells: meter.cells, bytes: meter.bytes };
}
