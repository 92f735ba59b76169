import { checkValue } from "../../cells/values/check-value.js";
import type { Slot } from "../../cells/values/slot.js";
import { withPathPrefix } from "../../cells/values/value-errors.js";
import { checkAsyncIterable, checkGatherable } from "../base/arguments.js";
import { ChunkedBlob } from "../blob/blob.js";

/** Checks, copies and freezes a caller's value. Every value enters the library through this function. */
export function toSlot(value: unknown): Slot {
  return checkValue(value, ChunkedBlob.from);
}

/** `toSlot` for one part of a caller's collection. An error gives the path from the collection. */
export function toSlotAt(value: unknown, step: string | number, innerStep?: number): Slot {
  try {
    return toSlot(value);
  } catch (error) {
    throw withPathPrefix(innerStep === undefined ? [step] : [step, innerStep], error);
  }
}

export function toSlots(values: Iterable<unknown>): Slot[] {
  if (!Array.isArray(values)) return Array.from(checkGatherable(values), (value, index) => toSlotAt(value, index));
  return rangeToSlots(values, 0, values.length);
}

export function rangeToSlots(values: readonly unknown[], start: number, end: number): Slot[] {
  const slots = new Array<Slot>(end - start);
  for (let i = start; i < end; i++) slots[i - start] = toSlotAt(values[i], i);
  return slots;
}

/** The second argument of `Array.from`. */
export type Mapper<U, T> = (value: U, index: number) => T;

/** The elements for `from`. A second argument that is not a function is ignored, since `Array.map` passes an index there. */
export function mapped<U>(values: Iterable<U> | ArrayLike<U>, fn?: Mapper<U, unknown>): Iterable<never> {
  return (typeof fn === "function" ? Array.from(values, fn) : values) as Iterable<never>;
}

export type AsyncSource<U> = AsyncIterable<U> | Iterable<U | Promise<U>>;

/** The slot of each value, or of `fn`'s result for it. The function may be asynchronous. */
export async function toSlotsAsync<U>(values: AsyncSource<U>, fn?: Mapper<U, unknown>): Promise<Slot[]> {
  const slots: Slot[] = [];
  for await (const value of checkAsyncIterable(values)) {
    slots.push(toSlotAt(typeof fn === "function" ? await fn(value, slots.length) : value, slots.length));
  }
  return slots;
}
