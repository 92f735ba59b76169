import { type Slot, slotDigest } from "../../../cells/values/slot.js";
import { Alignment } from "../../diff/sequences/alignment.js";
import { changedBy, growthOf, type Hunk } from "../../diff/sequences/hunk.js";
import type { SequenceView } from "../../diff/sequences/sequence-view.js";
import { sameSlot } from "../../values/slot-equality.js";
import { Vector } from "../../vector/vector.js";
import { clustersOf, type Hunks } from "./clusters.js";
import type { Versions } from "./versions.js";

/*
 * Note [Shifted, or set?]
 *
 * Among few distinct values, some sets look like an insert and a delete with the elements between them shifted. An edit
 * by the other side within that stretch then lands on different elements in the two readings. So a merge tries the
 * reading by index too, unless the shift is beyond doubt:
 *
 * - The shifted elements are varied text, which does not line up by chance.
 * - The length changed, and inserts or deletes explain that in fewer edits than sets with a push or a pop. This does
 *   not hold for a Vector, which is made for sets and pushes.
 * - The reading by index needs thousands more edits.
 * - The elements are distinct or the length changed, and by index both sides changed the same element.
 */

/** How many elements are looked at, from the start of a shift. */
const SAMPLE = 64;

/** Shifted strings with this many distinct values are text. */
const TEXT_VARIETY = 5;

const MAX_EXTRA_EDITS = 4096;

/** A stretch of the base in which a side's positions may differ from the base's. */
type Stretch = readonly [start: number, end: number];

/** The hunks of the reading by index, if it is as credible as `aligned` and could differ from it. See Note [Shifted, or set?]. */
export function rivalReading(versions: Versions, aligned: Hunks): Hunks | undefined {
  const { base, views } = versions;
  const stretches = [0, 1].map((side) => shiftedStretch(base, views[side], aligned[side]));
  const meetsOtherSide = (stretch: Stretch | undefined, side: number): boolean =>
    stretch !== undefined && aligned[1 - side].some((hunk) => hunk.aStart <= stretch[1] && hunk.aEnd >= stretch[0]);
  if (!stretches.some(meetsOtherSide)) return undefined;
  const start = Math.min(...stretches.map((stretch) => stretch?.[0] ?? Infinity));
  const isResized = stretches.some((stretch) => stretch?.[1] === Infinity);
  const needsDisjoint =
    isResized || [base, views[0], views[1]].every((view) => areDistinct(sample(view, start, view.size)));
  // This settles most cases before either side is compared index by index.
  const bothChanged = ({ aStart }: Hunk): boolean =>
    aStart < base.size &&
    views.slice(0, 2).every((view) => aStart >= view.size || !sameSlot(view.at(aStart), base.at(aStart)));
  if (needsDisjoint && aligned.slice(0, 2).flat().some(bothChanged)) return undefined;
  if (!stretches.every((stretch, side) => !stretch || couldBeSets(base, views[side], aligned[side]))) return undefined;
  const hunks = versions.hunks(true);
  return needsDisjoint && !areDisjoint(hunks) ? undefined : hunks;
}

/** Whether no element was changed by both sides. */
export function areDisjoint(hunks: Hunks): boolean {
  return [...clustersOf(hunks)].every((cluster) => cluster.hunks.filter((some) => some.length > 0).length === 1);
}

function shiftedStretch(base: SequenceView, side: SequenceView, hunks: readonly Hunk[]): Stretch | undefined {
  const resizing = hunks.filter((hunk) => growthOf(hunk) !== 0);
  if (resizing.length === 0 || resizing[0].aEnd === base.size) return undefined;
  return [resizing[0].aStart, side.size === base.size ? resizing[resizing.length - 1].aEnd : Infinity];
}

function couldBeSets(base: SequenceView, side: SequenceView, aligned: readonly Hunk[]): boolean {
  const shifted: Slot[] = [];
  for (const [i, { aEnd, bEnd }] of aligned.entries()) {
    if (aEnd !== bEnd && shifted.length < SAMPLE)
      shifted.push(...sample(base, aEnd, aligned[i + 1]?.aStart ?? base.size));
  }
  if (shifted.every((slot) => typeof slot === "string") && new Set(shifted).size >= TEXT_VARIETY) return false;
  const allowsMore = side.size === base.size || base.value instanceof Vector;
  let left = changedBy(aligned) + (allowsMore ? MAX_EXTRA_EDITS : 0);
  for (const hunk of new Alignment(base, side, true)) {
    left -= changedBy([hunk]);
    if (left < 0) return false;
  }
  return true;
}

function sample(view: SequenceView, start: number, end: number): Slot[] {
  return Array.from({ length: Math.min(SAMPLE, end - start) }, (_, i) => view.slotAt(start + i));
}

function areDistinct(slots: readonly Slot[]): boolean {
  return new Set(slots.map(slotDigest)).size === slots.length;
}
