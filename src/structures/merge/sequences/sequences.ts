import type { Ordered } from "../../diff/containers.js";
import { type Piece, withSplices } from "../../diff/sequences/splices.js";
import { toSlot } from "../../values/to-slot.js";
import { isSame, type MergeContext, type MergeTask, type Sides } from "../task.js";
import { areDisjoint, rivalReading } from "./ambiguity.js";
import { mergeByHunks } from "./by-hunks.js";
import { mergeByIdentity } from "./by-identity.js";
import { clustersOf, DISPUTED, type Hunks, spansFromTo } from "./clusters.js";
import { asReordering, byKey, identityOf } from "./identities.js";
import { Versions } from "./versions.js";

/** Merges arrays, sequences or blobs: the base, ours, theirs and any second base. It chooses how to match their elements. */
export function* mergeOrdered(values: readonly Ordered[], sides: Sides, context: MergeContext): MergeTask<Piece> {
  const versions = new Versions(values, sides);
  const hunks = versions.hunks();
  if (versions.isBlob) return yield* mergeByHunks(versions, hunks, context);

  const { identify, askOnSameChange = false } = context.options;
  const identity = identify && identityOf(versions, hunks, identify);
  if (identity === "index") return yield* mergeByHunks(versions, versions.hunks(true), context, true);
  if (identify && identity === "key")
    return yield* mergeByIdentity(versions, byKey(versions, hunks, identify), context);

  const rival = rivalReading(versions, hunks);
  const isTangled = hunks[DISPUTED].length > 0 || !areDisjoint(hunks);
  const reordering = rival || isTangled ? asReordering(versions, hunks, askOnSameChange) : undefined;
  if (reordering) {
    // No element was edited, so a reading by index in which the sides do not meet cannot misplace an edit.
    if (rival && hunks[DISPUTED].length === 0 && areDisjoint(rival))
      return yield* mergeByHunks(versions, rival, context, true);
    return yield* mergeByIdentity(versions, reordering, context);
  }

  const byIndex = rival && context.ifClean((trial) => mergeByHunks(versions, rival, trial, true));
  if (byIndex === undefined) return yield* mergeByHunks(versions, hunks, context);
  const aligned = context.ifClean((trial) => mergeByHunks(versions, hunks, trial));
  return aligned && isSame(toSlot(aligned), toSlot(byIndex)) ? aligned : resolveAll(versions, hunks, context);
}

/** One conflict, over the range from the first change to the last. */
function resolveAll(versions: Versions, hunks: Hunks, { conflicts }: MergeContext): Piece {
  const spans = [...clustersOf(hunks)].map((cluster) => cluster.spans).reduce(spansFromTo);
  const piece = versions.resolveRange(conflicts, spans);
  return withSplices(versions.pieces[0], [{ start: spans[0].bStart, end: spans[0].bEnd, piece }]);
}
