import { loadAll } from "../../cells/loading/resolve.js";
import { type Link, Stub } from "../../cells/loading/stub.js";
import { type Visit, Walk } from "../../cells/walk.js";
import { Hash } from "../../encoding/hash.js";
import type { StoredCell } from "../backend.js";
import type { CheckedBackend } from "../checked-backend.js";
import { type LongCallOptions, ProgressTracker } from "../progress.js";
import type { StoreLoader } from "../read/store-loader.js";
import { UnstoredCell } from "./unstored-cell.js";
import { WriteBatcher } from "./write-batcher.js";

/** How many cells one request asks about. */
const CHECK_BATCH = 512;

/**
 * Writes the cells of hashed values that the store lacks, children first. The last batch goes to `finish`, which must
 * write it, and may move a head in the same flush. Call it within `StoreContext.write`.
 */
export async function persist<T>(
  backend: CheckedBackend,
  loader: StoreLoader,
  roots: Link | readonly Link[],
  options: LongCallOptions,
  finish: (last: StoredCell[]) => Promise<T>,
): Promise<T> {
  const tracker = new ProgressTracker("writing", options);
  const walk = new Walk<UnstoredCell>((cell) => cell.digest);
  for (const root of [roots].flat()) if (!loader.isStored(root)) walk.add(new UnstoredCell(root, loader));
  const batcher = new WriteBatcher<UnstoredCell>();

  const expand = (visit: Visit<UnstoredCell>): void => {
    for (const { item } of walk.expand(visit, visit.item.takeChildren())) {
      if (item.isPresent) continue;
      batcher.add(item);
      tracker.count(item.bytes.length);
    }
  };
  const send = async <R>(cells: UnstoredCell[], write: (cells: StoredCell[]) => Promise<R>): Promise<R> => {
    const result = await write(cells.map(({ digest, bytes }) => ({ hash: Hash.fromDigest(digest), bytes })));
    for (const { link, digest, bytes } of cells) {
      loader.noteStored(link);
      loader.cacheWritten(digest, bytes);
    }
    return result;
  };

  try {
    for (let batch = walk.next(CHECK_BATCH); batch.length > 0; batch = walk.next(CHECK_BATCH)) {
      const doubtful = batch.map((visit) => visit.item).filter((cell) => !cell.isPresumedNew());
      if (doubtful.length > 0) await ask(backend, loader, doubtful);
      for (const visit of batch) expand(visit);
      tracker.report();
      if (batcher.isFull) await batcher.send((cells) => send(cells, (full) => backend.put(full)));
    }
  } finally {
    await batcher.drain();
  }
  return send(batcher.take(), finish);
}

/** Finds out which cells the store has, and encodes the others. Those from another store are read from it. */
async function ask(backend: CheckedBackend, loader: StoreLoader, cells: readonly UnstoredCell[]): Promise<void> {
  const present = await backend.has(cells.map((cell) => cell.digest));
  for (const [i, cell] of cells.entries()) {
    cell.isPresent = present[i];
    if (present[i]) loader.noteStored(cell.link);
  }
  const foreign = cells.filter((cell) => !cell.isPresent && cell.link instanceof Stub);
  const loaded = await loadAll(foreign.map((cell) => cell.link));
  for (const [i, cell] of foreign.entries()) cell.encode(loaded[i]);
}
