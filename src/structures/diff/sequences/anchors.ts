import { slotDigest } from "../../../cells/values/slot.js";
import { leadingWord } from "../../../encoding/hash.js";
import { mix } from "../../chunked-tree/boundary.js";
import { addedBy, type Hunk, type Point, removedBy } from "./hunk.js";
import type { Matcher } from "./matcher.js";
import type { SequenceView } from "./sequence-view.js";

/* After an edit too long for `shortestEdit`, an anchor is a point at which the two sequences agree again. */

/** How many nodes of each height are looked at on each side. */
const NODE_WINDOW = 256;

/** How many elements are looked at on each side, in turn. */
const ELEMENT_WINDOWS = [256, 4096, 65_536];

/** The nearest node that both sides of a region have. Higher nodes see further, and no leaf is read. */
export function nodeAnchor({ a, b }: Matcher, { aStart, aEnd, bStart, bEnd }: Hunk): Point | undefined {
  for (let height = 0; ; height++) {
    const first = a.nodesWithin(aStart, aEnd, height, NODE_WINDOW);
    const second = b.nodesWithin(bStart, bEnd, height, NODE_WINDOW);
    const anchor = nearest(first, second, () => true);
    if (anchor || Math.max(first.length, second.length) < NODE_WINDOW) return anchor;
  }
}

/** The nearest run of `length` elements that both sides of a region have. */
export function runAnchor(matcher: Matcher, region: Hunk, length: number): Point | undefined {
  const { aStart, aEnd, bStart, bEnd } = region;
  for (const window of ELEMENT_WINDOWS) {
    const first = runsOf(matcher.a, aStart, Math.min(aEnd, aStart + window), length);
    const second = runsOf(matcher.b, bStart, Math.min(bEnd, bStart + window), length);
    const anchor = nearest(first, second, (i, j) => matcher.run(i, j, length) === length);
    if (anchor || window >= Math.max(removedBy(region), addedBy(region))) return anchor;
  }
  return undefined;
}

function nearest<K>(
  first: readonly [K, number][],
  second: readonly [K, number][],
  isMatch: (i: number, j: number) => boolean,
): Point | undefined {
  const earliest = new Map(first.toReversed());
  let best: Point | undefined;
  for (const [key, j] of second) {
    const i = earliest.get(key);
    if (i !== undefined && (best === undefined || i - best[0] < best[1] - j) && isMatch(i, j)) best = [i, j];
  }
  return best;
}

/** A fingerprint of each run of `length` elements in a range, with its position. `length` divides 32. */
function runsOf(view: SequenceView, from: number, to: number, length: number): [number, number][] {
  const runs: [number, number][] = [];
  let rolling = 0;
  for (let index = from; index < to; index++) {
    const slot = view.at(index);
    const print = typeof slot === "number" && (slot | 0) === slot ? mix(slot) : leadingWord(slotDigest(slot));
    rolling = ((rolling << (32 / length)) + print) | 0;
    if (index - from + 1 >= length) runs.push([rolling, index + 1 - length]);
  }
  return runs;
}
