import type { Visit } from "../../cells/walk.js";
import { type Digest, Hash } from "../../encoding/hash.js";
import { MerkleError } from "../../errors.js";
import type { StoredCell } from "../backend.js";
import type { CheckedBackend } from "../checked-backend.js";
import { digestsOf, digestWalk } from "../graph/reachability.js";
import { BATCH, type Outline, readEach, readOutlines } from "../graph/read-links.js";
import { ProgressTracker } from "../progress.js";
import type { Verifier } from "./verifier.js";
import type { Fault } from "./verifying-loader.js";

/**
 * Copies the missing and damaged cells from `replica`, with whatever is absent below them, children first, and says how
 * many it wrote. Call it within `StoreContext.write`.
 */
export async function repair(
  { context, backend, options }: Verifier,
  replica: CheckedBackend,
  faults: ReadonlyMap<Digest, Fault>,
): Promise<number> {
  const tracker = new ProgressTracker("repairing", options);
  const walk = digestWalk<Outline>();
  for (const [digest, { type }] of faults) if (type !== "invalid") walk.add(digest);
  const lacking = new Set<Digest>();

  /** A missing cell stays missing unless all below it is there: once stored, it would be taken for complete. */
  const toCopy = ({ digest, data }: Visit<Digest, Outline>): StoredCell[] => {
    const isDamaged = faults.get(digest)?.type === "damaged";
    if (data !== undefined && (isDamaged || !data.links.some((link) => lacking.has(link)))) {
      return [{ hash: Hash.fromDigest(digest), bytes: data.bytes }];
    }
    if (!isDamaged) lacking.add(digest);
    return [];
  };

  for (let batch = walk.next(BATCH); batch.length > 0; batch = walk.next(BATCH)) {
    const outlines = await readOutlines(context, replica, digestsOf(batch));
    for (const [i, outline] of outlines.entries()) if (!(outline instanceof MerkleError)) batch[i].data = outline;
    const absent = await absentAmong(backend, [...new Set(batch.flatMap((visit) => visit.data?.links ?? []))]);
    const done = batch.flatMap((visit) =>
      walk.expand(visit, visit.data?.links.filter((link) => absent.has(link)) ?? []),
    );
    const cells = done.flatMap(toCopy);
    await backend.put(cells);
    for (const { bytes } of cells) tracker.count(bytes.length);
    tracker.report();
  }
  return tracker.cells;
}

/** A cell that cannot be read counts as absent, so a lost file is replaced in one pass. `CheckedBackend.has` would throw at it. */
async function absentAmong(backend: CheckedBackend, digests: readonly Digest[]): Promise<Set<Digest>> {
  const absent = new Set<Digest>();
  for (let start = 0; start < digests.length; start += BATCH) {
    for (const [i, found] of (await readEach(backend, digests.slice(start, start + BATCH))).entries()) {
      if (found instanceof MerkleError) absent.add(digests[start + i]);
    }
  }
  return absent;
}
