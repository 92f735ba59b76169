import { fromSlot, type Slot } from "../../cells/values/slot.js";
import { isBytes } from "../../encoding/bytes.js";
import { InvalidValueError } from "../../errors.js";
import { ChunkedBlob } from "../blob/blob.js";
import { type Ordered, partSlot, pathOf, printPath, type Trail } from "../diff/containers.js";
import { Alignment } from "../diff/sequences/alignment.js";
import { addedBy, growthOf, type Hunk, removedBy } from "../diff/sequences/hunk.js";
import { Matcher } from "../diff/sequences/matcher.js";
import { type Piece, type Splice, withSplices } from "../diff/sequences/splices.js";
import { Track } from "../diff/sequences/track.js";
import { SequenceEditor } from "../sequence/editor.js";
import { type Cluster, clustersOf } from "./clusters.js";
import type { Conflicts } from "./conflicts.js";
import type { MergeTask } from "./task.js";

/** More elements than this, changed in place by both sides, are one conflict and are not merged one by one. */
const MAX_MERGED_ELEMENTS = 1 << 20;

/** Merges arrays, sequences or blobs. The side that changed more is the trunk, and the other's hunks are made in it. */
export function* mergeOrdered(
  base: Ordered,
  ours: Ordered,
  theirs: Ordered,
  trail: Trail,
  conflicts: Conflicts,
): MergeTask<unknown> {
  const [origin, ...tracks] = [base, ours, theirs].map((value) => new Track(value));
  const [originPiece, ...pieces] = [base, ours, theirs].map(toPiece);
  const sides = tracks.map((track) => allHunks(new Alignment(origin, track)));
  const trunk = weightOf(sides[0]) >= weightOf(sides[1]) ? 0 : 1;
  const other = 1 - trunk;
  const matcher = new Matcher(tracks[0], tracks[1]);
  const splices: Splice[] = [];
  for (const cluster of clustersOf(sides)) {
    const { hunks, spans } = cluster;
    if (hunks[other].length === 0 || (hunks[trunk].length > 0 && agree(matcher, spans))) continue;
    const { aStart, aEnd, bStart: start, bEnd: end } = spans[trunk];
    const sliceOf = (side: number): Piece => pieces[side].slice(spans[side].bStart, spans[side].bEnd);
    if (hunks[trunk].length === 0) {
      splices.push({ start, end, piece: sliceOf(other) });
    } else if (!(base instanceof ChunkedBlob) && isInPlace(cluster, other)) {
      for (const hunk of hunks[other]) {
        for (let index = hunk.aStart; index < hunk.aEnd; index++) {
          const slots = tracks.map((track, side) => track.slotAt(spans[side].bStart + index - aStart));
          const at = { parent: trail, key: index };
          const merged = yield { trail: at, base: origin.slotAt(index), ours: slots[0], theirs: slots[1] };
          const position = start + index - aStart;
          if (merged !== slots[trunk])
            splices.push({ start: position, end: position + 1, piece: [fromSlot(merged as Slot)] });
        }
      }
    } else {
      const path = [...pathOf(trail), aStart];
      const slices = { base: originPiece.slice(aStart, aEnd), ours: sliceOf(0), theirs: sliceOf(1) };
      splices.push({ start, end, piece: checkPiece(conflicts.settle({ path, ...slices, isRange: true }), base, path) });
    }
  }
  return withSplices(pieces[trunk], splices);
}

function toPiece(value: Ordered): Piece {
  return Array.isArray(value) ? fromSlot(partSlot(value)) : (value as Piece);
}

function allHunks(alignment: Alignment): Hunk[] {
  const hunks: Hunk[] = [];
  for (let hunk = alignment.next(); hunk !== undefined; hunk = alignment.next()) hunks.push(hunk);
  return hunks;
}

function weightOf(hunks: readonly Hunk[]): number {
  return hunks.reduce((sum, hunk) => sum + Math.max(addedBy(hunk), removedBy(hunk)), 0);
}

function agree(matcher: Matcher, [ours, theirs]: readonly Hunk[]): boolean {
  const length = addedBy(ours);
  return length === addedBy(theirs) && matcher.run(ours.bStart, theirs.bStart, length) === length;
}

/** Whether no element of a cluster has moved, so that it can be merged index by index. */
function isInPlace({ hunks }: Cluster, side: number): boolean {
  return hunks.flat().every((hunk) => growthOf(hunk) === 0) && weightOf(hunks[side]) <= MAX_MERGED_ELEMENTS;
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
