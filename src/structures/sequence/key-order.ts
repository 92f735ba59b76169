import { fromSlot, type Slot } from "../../cells/values/slot.js";
import { checkFunction } from "../base/arguments.js";
import { compareSlots } from "../values/order.js";
import { toSlot } from "../values/to-slot.js";

/** An order on elements, by a key that is computed once for each. */
export interface KeyOrder {
  keyOf(slot: Slot): unknown;
  compare(a: unknown, b: unknown): number;
}

/** With no comparator the keys must be values, and are in the order of SortedMap's keys. */
export function keyOrder<T, K>(key: (value: T) => K, compare?: (a: K, b: K) => number): KeyOrder {
  if (compare === undefined) return { keyOf: (slot) => toSlot(key(fromSlot(slot))), compare: compareSlots };
  return { keyOf: (slot) => key(fromSlot(slot)), compare: checkFunction(compare, "An order by key") };
}
