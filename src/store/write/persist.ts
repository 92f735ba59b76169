import type { Cell } from "../../cells/cell.js";
import { encodeWithLinks } from "../../cells/codec/links.js";
import { loadAll } from "../../cells/loading/resolve.js";
import type { Link } from "../../cells/loading/stub.js";
import { linkDigest } from "../../cells/validate.js";
import { type Visit, Walk } from "../../cells/walk.js";
import { Hash } from "../../encoding/hash.js";
import type { StoredCell } from "../backend.js";
import type { CheckedBackend } from "../checked-backend.js";
import { type LongCallOptions, ProgressTracker } from "../progress.js";
import type { StoreLoader } from "../read/store-loader.js";
import { WriteBatcher } from "./write-batcher.js";

/** How many cells one request asks about. */
const CHECK_BATCH = 512;

interface NewCell extends StoredCell {
  readonly link: Link;
}

/**
 * Writes the cells of a hashed value that the store lacks, children first. The last batch goes to `finish`, which must
 * write it, and may move a head in the same flush. Call it within `StoreContext.write`.
 */
export async function persist<T>(
  backend: CheckedBackend,
  loader: StoreLoader,
  root: Cell,
  options: LongCallOptions,
  finish: (last: StoredCell[]) => Promise<T>,
): Promise<T> {
  const tracker = new ProgressTracker("writing", options);
  const walk = new Walk<Link, Uint8Array>(linkDigest);
  if (!loader.isStored(root)) walk.add(root);
  const batcher = new WriteBatcher<NewCell>();

  const expand = (visit: Visit<Link, Uint8Array>, children: readonly Link[]): void => {
    for (const { item, digest, data } of walk.expand(visit, children)) {
      if (data === undefined) continue;
      batcher.add({ hash: Hash.fromDigest(digest), bytes: data, link: item });
      tracker.count(data.length);
    }
  };
  const send = async <R>(cells: NewCell[], write: (cells: StoredCell[]) => Promise<R>): Promise<R> => {
    const result = await write(cells.map(({ hash, bytes }) => ({ hash, bytes })));
    for (const { link } of cells) loader.noteStored(link);
    return result;
  };

  try {
    for (let batch = walk.next(CHECK_BATCH); batch.length > 0; batch = walk.next(CHECK_BATCH)) {
      const present = await backend.has(batch.map((visit) => visit.digest));
      for (const visit of batch.filter((_, i) => present[i])) {
        loader.noteStored(visit.item);
        expand(visit, []);
      }
      const absent = batch.filter((_, i) => !present[i]);
      const cells = await loadAll(absent.map((visit) => visit.item));
      for (const [i, visit] of absent.entries()) {
        const { bytes, links } = encodeWithLinks(cells[i]);
        visit.data = bytes;
        expand(
          visit,
          links.filter((link) => !loader.isStored(link)),
        );
      }
      tracker.report();
      if (batcher.isFull) await batcher.send((cells) => send(cells, (full) => backend.put(full)));
    }
  } finally {
    await batcher.drain();
  }
  return send(batcher.take(), finish);
}
