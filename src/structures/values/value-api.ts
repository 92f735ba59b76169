import type { Cell } from "../../cells/cell.js";
import { type Validation, validateDag } from "../../cells/validate.js";
import { slotLink } from "../../cells/values/slot.js";
import type { Storable } from "../../cells/values/types.js";
import type { Hash } from "../../encoding/hash.js";
import { compareSlots } from "./order.js";
import { printSlot } from "./print.js";
import { sameSlot } from "./slot-equality.js";
import { toSlot } from "./to-slot.js";

/** The cell at the top of a caller's value. */
export function rootCell(value: unknown): Cell {
  return slotLink(toSlot(value)) as Cell;
}

/** The hash of any value. Costs its plain parts, and what has changed in its structures since they were last hashed. */
export function hashOf<T>(value: Storable<T>): Hash {
  return rootCell(value).hash;
}

/** Whether two values have equal content, and so one hash. Costs at most a hash of each. */
export function equals<A, B>(a: Storable<A>, b: Storable<B>): boolean {
  return sameSlot(toSlot(a), toSlot(b));
}

/** Orders two values as SortedMap orders its keys: -1, 0 or 1. Costs at most a hash of each. */
export function compare<A, B>(a: Storable<A>, b: Storable<B>): number {
  return Math.sign(compareSlots(toSlot(a), toSlot(b)));
}

/** Checks every invariant of a value, or throws `InvalidCellError` with the cell and the rule. O(distinct cells). */
export function validate<T>(value: Storable<T>): Validation {
  return validateDag(rootCell(value));
}

/** A readable form of any value, of at most `limit` characters. Costs its plain parts, and O(limit). */
export function print<T>(value: Storable<T>, limit = 1000): string {
  return printSlot(toSlot(value), limit);
}
