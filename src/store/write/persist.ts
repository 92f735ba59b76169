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

/** How many cells one request asks about. */
const CHECK_BATCH = 512;

/** A write is sent once it has this many bytes. */
const WRITE_BYTES = 2 << 20;

/**
 * Writes the cells of a hashed value that the store lacks, children first. The last batch goes to `finish`, which must
 * write it, and may move a head in the same flush. Call it within `Storage.write`.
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
  let ready: Visit<Link, Uint8Array>[] = [];
  let sentBytes = 0;
  let writing: Promise<void> | undefined;

  const expand = (visit: Visit<Link, Uint8Array>, children: readonly Link[]): void => {
    for (const done of walk.expand(visit, children)) {
      if (done.data === undefined) continue;
      ready.push(done);
      tracker.count(done.data.length);
    }
  };
  const send = async <R>(write: (cells: StoredCell[]) => Promise<R>): Promise<R> => {
    const visits = ready;
    ready = [];
    sentBytes = tracker.bytes;
    const result = await write(
      visits.map(({ digest, data }) => ({ hash: Hash.fromDigest(digest), bytes: data as Uint8Array })),
    );
    for (const { item } of visits) loader.noteStored(item);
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
      if (tracker.bytes - sentBytes < WRITE_BYTES) continue;
      // One write is in flight while the next is encoded. Its failure is thrown by whichever await comes next.
      await writing;
      writing = send((full) => backend.put(full));
      writing.catch(() => {});
    }
  } finally {
    await writing;
  }
  return send(finish);
}
