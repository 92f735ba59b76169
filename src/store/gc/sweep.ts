import { DigestSet } from "../../encoding/digest-set.js";
import { MerkleError, StoreError } from "../../errors.js";
import type { CheckedBackend } from "../checked-backend.js";
import type { StoreContext } from "../context.js";
import { batchesOf, digestsOf, digestWalk } from "../graph/reachability.js";
import { BATCH, readOutlines } from "../graph/read-links.js";
import { type LongCallOptions, ProgressTracker } from "../progress.js";

/** How many cells one write deletes. */
const DELETE_BATCH = 1024;

/**
 * Deletes the garbage, each cell before those that it links to. So wherever it is cut short, a stored cell still
 * implies its stored descendants. Call it within `StoreContext.sweep`.
 */
export async function sweep(
  context: StoreContext,
  backend: CheckedBackend,
  garbage: DigestSet,
  options: LongCallOptions,
): Promise<void> {
  const { order, sizes } = await childrenFirst(context, backend, garbage, new ProgressTracker("ordering", options));
  const tracker = new ProgressTracker("deleting", options);
  for (let end = order.size; end > 0; end -= DELETE_BATCH) {
    const digests = Array.from({ length: Math.min(DELETE_BATCH, end) }, (_, i) => order.at(end - 1 - i));
    await backend.delete(digests);
    for (const digest of digests) tracker.count(sizes[garbage.indexOf(digest)]);
    tracker.report();
  }
}

/** The garbage, numbered so that each cell follows those that it links to, and the size of each by its old number. */
async function childrenFirst(
  context: StoreContext,
  backend: CheckedBackend,
  garbage: DigestSet,
  tracker: ProgressTracker,
): Promise<{ order: DigestSet; sizes: Uint32Array }> {
  const order = new DigestSet();
  const sizes = new Uint32Array(garbage.size);
  const walk = digestWalk(order);
  for (const roots of batchesOf(garbage)) {
    for (const root of roots) walk.add(root);
    for (let batch = walk.next(BATCH); batch.length > 0; batch = walk.next(BATCH)) {
      for (const [i, outline] of (await readOutlines(context, backend, digestsOf(batch))).entries()) {
        // A read that failed may work next time, and the cell would then be a parent whose children went first.
        if (outline instanceof StoreError) throw outline;
        // A damaged cell has no links to respect.
        const { links, bytes } = outline instanceof MerkleError ? { links: [], bytes: [] } : outline;
        walk.expand(
          batch[i],
          links.filter((link) => garbage.has(link)),
        );
        sizes[garbage.indexOf(batch[i].digest)] = bytes.length;
        tracker.count(bytes.length);
      }
      tracker.report();
    }
  }
  return { order, sizes };
}
