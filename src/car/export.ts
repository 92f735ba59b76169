import type { CommitId } from "../store/heads/commit.js";
import { internalsOf } from "../store/internals.js";
import { type LongCallOptions, ProgressTracker } from "../store/progress.js";
import { refuseTrust } from "../store/refuse-trust.js";
import type { Store } from "../store/store.js";
import { Copier, type Target } from "../sync/copier.js";
import { decodeForLinks } from "../sync/peer.js";
import { peerOf } from "../sync/peer-of.js";
import { checkDepth, copyPlan, findStart, makePlan } from "../sync/plan.js";
import { encodeCarBlocks, encodeCarHeader } from "./framing.js";

export interface ExportOptions extends LongCallOptions {
  /** How many of the newest commits have their values in the file. All by default. */
  readonly depth?: number;
}

const EMPTY_FILE: Target = { has: async (digests) => digests.map(() => false), decode: decodeForLinks };

/**
 * A head with its history, a commit, or a value, as a CAR of version 1 with that one root. Each cell comes once, after
 * its children, and is checked against its hash. O(distinct cells), in bounded memory.
 */
export async function* exportCar(
  store: Store,
  nameOrHash: CommitId,
  options: ExportOptions = {},
): AsyncIterableIterator<Uint8Array> {
  refuseTrust(options, "exportCar");
  checkDepth(options.depth);
  await internalsOf(store).ready();
  const from = peerOf(store, options);
  const { start } = await findStart(from, nameOrHash);
  const plan = await makePlan(from, EMPTY_FILE, { start, reach: 1 }, new ProgressTracker("listing", options));
  const tracker = new ProgressTracker("exporting", options);
  yield encodeCarHeader(start);
  for await (const cells of copyPlan(plan, new Copier(from, EMPTY_FILE), options.depth)) {
    if (cells.length > 0) yield encodeCarBlocks(cells);
    for (const { bytes } of cells) tracker.count(bytes.length);
    tracker.report();
  }
}
