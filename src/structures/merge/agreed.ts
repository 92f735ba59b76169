import { type Slot, slotDigest } from "../../cells/values/slot.js";
import { isOrdered, type Keyed, openContainers, wrapInRefs } from "../diff/containers.js";
import { inJsonForm } from "../diff/json-forms.js";
import { isTableValue } from "../formats/table.js";
import { toSlot } from "../values/to-slot.js";
import { deltasBetween, type Edit, lookup, withEdits } from "./keyed.js";
import { isSame } from "./task.js";

/** Below this depth a candidate stays as it is, which at worst reports a conflict that had been resolved. */
const MAX_DEPTH = 200;

/** A candidate for a merge's base, the other candidate, and the value of each side's first join, in the same order. */
type Versions = readonly (Slot | undefined)[];

/**
 * A candidate for a merge's base, corrected by how its conflicts were in fact resolved. Each join has all the edits of
 * the base and some more, so where both joins have the same value, both sides went on from that value.
 *
 * With `countsSameChange`, equal values can also come from further edits that must each count. The joins then decide
 * only where the two candidates differ, which they never do for a counter.
 */
export function withAgreed(versions: readonly Slot[], countsSameChange: boolean): Slot {
  const known = new Map<string, Slot>();
  const visit = (slots: Versions, depth: number): Slot | undefined => {
    const [candidate, other, ours, theirs] = slots;
    if (countsSameChange && isSame(candidate, other)) return candidate;
    if (isSame(ours, theirs)) return ours;
    if (depth > MAX_DEPTH || slots.includes(undefined) || isSame(candidate, ours)) return candidate;
    const opened = openContainers(slots as Slot[]);
    if (opened === undefined || isOrdered(opened.containers[0])) return candidate;
    const containers = opened.containers as Keyed[];
    const partsAt = (key: Slot): Versions => containers.map((container) => lookup(container, key));
    if (isTableValue(containers[0])) {
      // Rows with different columns must not be mixed. Joins that agree on disputed columns replace the candidates.
      const [own, rival, ...joined] = partsAt("columns");
      if (!isSame(own, rival)) return isSame(joined[0], joined[1]) ? ours : candidate;
      if (!joined.every((columns) => isSame(columns, own))) return candidate;
    }
    const key = (slots as Slot[]).map(slotDigest).join("");
    if (!known.has(key)) {
      const edits: Edit[] = [];
      for (const { key: part } of deltasBetween(containers[0], containers[2])) {
        edits.push([part, visit(partsAt(part), depth + 1)]);
      }
      const edited = withEdits(containers[0], edits);
      known.set(key, toSlot(wrapInRefs(opened.isReshaped ? inJsonForm(edited) : edited, opened.refs)));
    }
    return known.get(key);
  };
  return visit(versions, 0) as Slot;
}
