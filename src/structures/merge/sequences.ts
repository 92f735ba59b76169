import { fromSlot, type Slot } from "../../cells/values/slot.js";
import { isBytes } from "../../encoding/bytes.js";
import { InvalidValueError } from "../../errors.js";
import { ChunkedBlob } from "../blob/blob.js";
import { type LinkedPath, type Ordered, partSlot, pathOf, printPath } from "../diff/containers.js";
import { Alignment } from "../diff/sequences/alignment.js";
import { addedBy, growthOf, type Hunk, removedBy } from "../diff/sequences/hunk.js";
import { Matcher } from "../diff/sequences/matcher.js";
import { SequenceView } from "../diff/sequences/sequence-view.js";
import { type Piece, type Splice, withSplices } from "../diff/sequences/splices.js";
import { SequenceEditor } from "../sequence/editor.js";
import { type Cluster, clustersOf } from "./clusters.js";
import type { Conflicts } from "./conflicts.js";
import type { MergeTask } from "./task.js";

/** More elements than this, changed in place by both sides, are one conflict and are not merged one by one. */
const MAX_MERGED_ELEMENTS = 1 << 20;

/** Merges arrays, sequences or blobs. The hunks of the side that changed less are applied to the other side, the target. */
export function* mergeOrdered(
  base: Ordered,
  ours: Ordered,
  theirs: Ordered,
  at: LinkedPath,
  conflicts: Conflicts,
): MergeTask<unknown> {
  const [origin, ...views] = [base, ours, theirs].map((value) => new SequenceView(value));
  const [originPiece, ...pieces] = [base, ours, theirs].map(toPiece);
  const sides = views.map((view) => allHunks(new Alignment(origin, view)));
  const target = changedCount(sides[0]) >= changedCount(sides[1]) ? 0 : 1;
  const other = 1 - target;
  const matcher = new Matcher(views[0], views[1]);
  const splices: Splice[] = [];
  for (const cluster of clustersOf(sides)) {
    const { hunks, spans } = cluster;
    if (hunks[other].length === 0 || (hunks[target].length > 0 && agree(matcher, spans))) continue;
    const { aStart, aEnd, bStart: start, bEnd: end } = spans[target];
    const sliceOf = (side: number): Piece => pieces[side].slice(spans[side].bStart, spans[side].bEnd);
    if (hunks[target].length === 0) {
      splices.push({ start, end, piece: sliceOf(other) });
    } else if (!(base instanceof ChunkedBlob) && isInPlace(cluster, other)) {
      for (const hunk of hunks[other]) {
        for (let index = hunk.aStart; index < hunk.aEnd; index++) {
          const slots = views.map((view, side) => view.slotAt(spans[side].bStart + index - aStart));
          const merged = yield {
            at: { parent: at, key: index },
            base: origin.slotAt(index),
            ours: slots[0],
            theirs: slots[1],
          };
          const position = start + index - aStart;
          if (merged !== slots[target])
            splices.push({ start: position, end: position + 1, piece: [fromSlot(merged as Slot)] });
        }
      }
    } else {
      const path = [...pathOf(at), aStart];
      const slices = { base: originPiece.slice(aStart, aEnd), ours: sliceOf(0), theirs: sliceOf(1) };
      splices.push({
        start,
        end,
        piece: checkPiece(conflicts.resolve({ path, ...slices, isRange: true }), base, path),
      });
    }
  }
  return withSplices(pieces[target], splices);
}

function toPiece(value: Ordered): Piece {
  return Array.isArray(value) ? fromSlot(partSlot(value)) : (value as Piece);
}

function allHunks(alignment: Alignment): Hunk[] {
  const hunks: Hunk[] = [];
  for (let hunk = alignment.next(); hunk !== undefined; hunk = alignment.next()) hunks.push(hunk);
  return hunks;
}

function changedCount(hunks: readonly Hunk[]): number {
  return hunks.reduce((sum, hunk) => sum + Math.max(addedBy(hunk), removedBy(hunk)), 0);
}

function agree(matcher: Matcher, [ours, theirs]: readonly Hunk[]): boolean {
  const length = addedBy(ours);
  return length === addedBy(theirs) && matcher.run(ours.bStart, theirs.bStart, length) === length;
}

/** Whether no element of a cluster has moved, so that it can be merged index by index. */
function isInPlace({ hunks }: Cluster, side: number): boolean {
  return hunks.flat().every((hunk) => growthOf(hunk) === 0) && changedCount(hunks[side]) <= MAX_MERGED_ELEMENTS;
}

function checkPiece(answer: unknown, base: Ordered, path: readonly unknown[]): Piece {
  if (base instanceof ChunkedBlob) {
    if (answer instanceof ChunkedBlob || isBytes(answer)) return answer;
  } else if (Array.isArray(answer) || answer instanceof SequenceEditor) {
    return Array.isArray(base) ? [...answer] : answer;
  }
  const wanted = base instanceof ChunkedBlob ? "a blob or bytes" : "a sequence or an array";
  throw new InvalidValueError(`The conflict at ${printPath(path)} is over a range, so onConflict must give ${wanted}`);
}
