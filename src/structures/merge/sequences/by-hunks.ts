import { fromSlot, type Slot } from "../../../cells/values/slot.js";
import { addedBy, changedBy, growthOf, type Hunk } from "../../diff/sequences/hunk.js";
import { Matcher } from "../../diff/sequences/matcher.js";
import { type Piece, type Splice, withSplices } from "../../diff/sequences/splices.js";
import { isSame, type MergeContext, type MergeTask } from "../task.js";
import { bothAdd, type Cluster, clustersOf, DISPUTED, type Hunks, type TouchRule } from "./clusters.js";
import { Pairing } from "./pairing.js";
import { MAX_MERGED_ELEMENTS, type Versions } from "./versions.js";

/** By index, only the last hunk changes the length, and no element can be added after one that was removed. */
const bothResize: TouchRule = (p, q) => growthOf(p) !== 0 && growthOf(q) !== 0;

/** Applies the hunks of the side that changed less to the other side, the target. This is diff3, with nested merges. */
export function* mergeByHunks(
  versions: Versions,
  all: Hunks,
  context: MergeContext,
  isByIndex = false,
): MergeTask<Piece> {
  const { base, views, sides } = versions;
  const target = changedBy(all[0]) >= changedBy(all[1]) ? 0 : 1;
  const other = 1 - target;
  const matcher = new Matcher(views[0], views[1]);
  const pairings = isByIndex
    ? []
    : [0, 1].map((side) => new Pairing(base, views[side], all[side], sides.role === "rows"));
  const splices: Splice[] = [];
  for (const cluster of clustersOf(all, isByIndex ? bothResize : bothAdd)) {
    const { hunks, spans } = cluster;
    const { aStart, bStart: start, bEnd: end } = spans[target];
    const isDisputed = hunks[DISPUTED].length > 0;
    if (!isDisputed && hunks[other].length === 0) continue;
    if (!isDisputed && hunks[target].length === 0) {
      splices.push({ start, end, piece: versions.slice(other, spans[other]) });
      continue;
    }
    if ((isDisputed || !context.options.askOnSameChange) && agree(matcher, spans)) continue;
    const indexes = versions.isBlob ? undefined : indexesInPlace(cluster, other);
    const indexIn = (version: number, index: number): number => spans[version].bStart + index - aStart;
    const isPaired = (index: number): boolean =>
      [0, 1].some((side) => isSame(views[side].at(indexIn(side, index)), base.at(index))) ||
      pairings.every((pairing, side) => pairing.isLikely(index, indexIn(side, index)));
    if (indexes === undefined || !indexes.every(isPaired)) {
      splices.push({ start, end, piece: versions.resolveRange(context.conflicts, spans) });
      continue;
    }
    for (const index of indexes) {
      const slots = views.map((view, version) => view.slotAt(indexIn(version, index)));
      const at = { parent: sides.at, key: index };
      const disputed = isDisputed ? { base: slots[DISPUTED] } : undefined;
      const merged = yield { at, base: base.slotAt(index), ours: slots[0], theirs: slots[1], disputed };
      const position = indexIn(target, index);
      if (merged !== slots[target])
        splices.push({ start: position, end: position + 1, piece: [fromSlot(merged as Slot)] });
    }
  }
  return withSplices(versions.pieces[target], splices);
}

function agree(matcher: Matcher, [ours, theirs]: readonly Hunk[]): boolean {
  const length = addedBy(ours);
  return length === addedBy(theirs) && matcher.run(ours.bStart, theirs.bStart, length) === length;
}

/** The indexes in the base that `side` changed or that are disputed, if no element of the cluster has moved. */
function indexesInPlace({ hunks }: Cluster, side: number): number[] | undefined {
  const changed = [...hunks[side], ...hunks[DISPUTED]];
  if (hunks.flat().some((hunk) => growthOf(hunk) !== 0) || changedBy(changed) > MAX_MERGED_ELEMENTS) return undefined;
  const indexes = new Set<number>();
  for (const { aStart, aEnd } of changed) for (let index = aStart; index < aEnd; index++) indexes.add(index);
  return [...indexes].sort((a, b) => a - b);
}
