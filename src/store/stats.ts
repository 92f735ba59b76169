import { TimeSlice } from "../cells/loading/time-slice.js";
import type { ListedCell } from "./backend.js";
import type { CheckedBackend } from "./checked-backend.js";
import { type LongCallOptions, ProgressTracker } from "./progress.js";

/** How much a store holds. */
export interface Stats {
  readonly cells: number;
  /** The length of all the cells' bytes, without the backend's overhead or compression. */
  readonly bytes: number;
  /** What the store takes on disk or in its bucket. `stats` gives it if the backend can tell, as a pack store can. */
  readonly physicalBytes?: number;
}

const CELLS_PER_REPORT = 4096;

/** Counts every cell, and shows each to `each`. */
export async function countCells(
  backend: CheckedBackend,
  options: LongCallOptions,
  each?: (cell: ListedCell) => void,
): Promise<Stats> {
  const tracker = new ProgressTracker("counting", options);
  const slice = new TimeSlice();
  for await (const cells of backend.listBatches()) {
    for (const cell of cells) {
      each?.(cell);
      tracker.count(cell.size);
      if (tracker.cells % CELLS_PER_REPORT === 0) tracker.report();
      if (tracker.cells % 256 === 0) await slice.yieldIfDue();
    }
  }
  tracker.report();
  return { cells: tracker.cells, bytes: tracker.bytes };
}

export async function readStats(backend: CheckedBackend, options: LongCallOptions): Promise<Stats> {
  const counts = await countCells(backend, options);
  const physicalBytes = await backend.physicalSize();
  return physicalBytes === undefined ? counts : { ...counts, physicalBytes };
}
