import { fromSlot, type Slot, slotDigest } from "../../../cells/values/slot.js";
import { InvalidValueError, LimitError } from "../../../errors.js";
import { pathOf, printPath } from "../../diff/containers.js";
import { changedBy, type Hunk, removedBy } from "../../diff/sequences/hunk.js";
import { printSlot } from "../../values/print.js";
import { toSlot } from "../../values/to-slot.js";
import type { ThreeWayOptions } from "../options.js";
import type { Regions } from "../order.js";
import { isSame, toOptionalSlot } from "../task.js";
import { clustersOf, DISPUTED, type Hunks, spansFromTo } from "./clusters.js";
import { MAX_MERGED_ELEMENTS, type Versions } from "./versions.js";

/** Changes this close together form one region, so that ids and not equal content decide which elements moved. */
const NEARBY = 32;

/** A merge without `identify` looks for moved elements only among this many changed ones. */
const MAX_REORDERED = 1 << 16;

type Identify = NonNullable<ThreeWayOptions["identify"]>;
type IdOf = (slot: Slot, index: number) => string;

interface Element {
  readonly slot: Slot;
  /** Its index in the base, or about where it was added to the base. */
  readonly position: number;
}

/** The elements of the regions in which any version differs from the base, with their ids. */
export interface Identified {
  /** For each region, its span in ours, theirs and the second base. */
  readonly regions: readonly (readonly Hunk[])[];
  /** The base, ours, theirs and any second base. */
  readonly versions: readonly { readonly ids: Regions; readonly elements: ReadonlyMap<string, Element> }[];
  readonly idOf: IdOf;
}

/** What `identify` goes by in this sequence, judged by the first elements of each hunk. */
export function identityOf({ base, views }: Versions, hunks: Hunks, identify: Identify): "index" | "key" | undefined {
  for (const [version, list] of hunks.entries()) {
    for (const hunk of list) {
      const [view, index] = removedBy(hunk) > 0 ? [base, hunk.aStart] : [views[version], hunk.bStart];
      const element = fromSlot(view.slotAt(index));
      const [key, keyIfMoved] = [index, index + 1].map((i) => toOptionalSlot(identify(element, i)));
      if (key !== undefined) return isSame(key, keyIfMoved) ? "key" : "index";
    }
  }
  return undefined;
}

/** The changed elements by the keys that `identify` gives. One that has no key is known by its content. */
export function byKey(versions: Versions, hunks: Hunks, identify: Identify): Identified {
  const where = (): string => `the sequence at ${printPath(pathOf(versions.sides.at))}`;
  if (hunks.some((list) => changedBy(list) > MAX_MERGED_ELEMENTS)) {
    throw new LimitError(`identify matches at most ${MAX_MERGED_ELEMENTS} changed elements, and ${where()} has more`);
  }
  const keyOf = (slot: Slot, index: number): Slot | undefined => toOptionalSlot(identify(fromSlot(slot), index));
  const idOf: IdOf = (slot, index) => {
    const key = keyOf(slot, index);
    return key === undefined ? slotDigest(slot) : `key ${slotDigest(key)}`;
  };
  const found = identifyAll(versions, hunks, idOf);
  if ("regions" in found) return found;
  const key = keyOf(found.repeated, 0);
  const what = key === undefined ? `no key for the repeated element` : "two elements the key";
  throw new InvalidValueError(
    `In ${where()}, identify gives ${what} ${printSlot(key ?? toSlot(fromSlot(found.repeated)), 60)}: keys must be unique`,
  );
}

/**
 * The changed elements by their content, if a side has reordered distinct elements and neither has done anything else
 * but add. Replicas that merge the same entries of a log in different orders come to this.
 */
export function asReordering(versions: Versions, hunks: Hunks, countsSameChange: boolean): Identified | undefined {
  const { base, views } = versions;
  const couldBe = views.every(({ size }, i) => (i === DISPUTED ? size === base.size : size >= base.size));
  const removes = hunks.some((list) => list.some((hunk) => removedBy(hunk) > 0));
  if (!couldBe || !removes || hunks.some((list) => changedBy(list) > MAX_REORDERED)) return undefined;
  const found = identifyAll(versions, hunks, slotDigest);
  if (!("regions" in found)) return undefined;
  const [origin, ...others] = found.versions.map(({ elements }) => elements);
  if (![...origin.keys()].every((id) => others.every((elements) => elements.has(id)))) return undefined;
  if (countsSameChange && [...others[0].keys()].some((id) => !origin.has(id) && others[1].has(id))) return undefined;
  // Numbers that only trade places, as balances can, have more likely been set than moved.
  const isSet =
    views.every(({ size }) => size === base.size) && [...origin.values()].some(({ slot }) => isNumber(slot));
  return isSet && hunks[DISPUTED].length === 0 ? undefined : found;
}

const isNumber = (slot: Slot): boolean => typeof slot === "number" || typeof slot === "bigint";

/** Gives the first element whose id occurs twice in one version, if there is one. */
function identifyAll({ base, views }: Versions, hunks: Hunks, idOf: IdOf): Identified | { readonly repeated: Slot } {
  const regions: (readonly Hunk[])[] = [];
  for (const { spans } of clustersOf(hunks)) {
    const last = regions.at(-1);
    if (last && spans[0].aStart - last[0].aEnd <= NEARBY) regions[regions.length - 1] = spansFromTo(last, spans);
    else regions.push(spans);
  }
  const found = [base, ...views].map(() => ({
    ids: regions.map((): string[] => []),
    elements: new Map<string, Element>(),
  }));
  for (const [version, view] of [base, ...views].entries()) {
    const { ids, elements } = found[version];
    for (const [region, spans] of regions.entries()) {
      const { aStart, aEnd } = spans[0];
      const [start, end] = version === 0 ? [aStart, aEnd] : [spans[version - 1].bStart, spans[version - 1].bEnd];
      for (let index = start, position = aStart; index < end; index++) {
        const slot = view.slotAt(index);
        const id = idOf(slot, index);
        if (elements.has(id)) return { repeated: slot };
        elements.set(id, { slot, position: version === 0 ? index : position });
        position = (found[0].elements.get(id)?.position ?? position - 1) + 1;
        ids[region].push(id);
      }
    }
  }
  return { regions, versions: found, idOf };
}
