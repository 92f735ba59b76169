import type { Slot } from "../../cells/values/slot.js";
import { checkArrayLength, toCount } from "../base/arguments.js";
import { toSlot } from "../values/to-slot.js";

/** Gives an element and the next seed, or `undefined` to stop. */
export type Unfolder<T, Seed> = (seed: Seed) => readonly [T, Seed] | undefined | null;

export function generateSlots(count: number, fn: (index: number) => unknown): Slot[] {
  const length = checkArrayLength(toCount(count));
  const slots: Slot[] = [];
  for (let i = 0; i < length; i++) slots.push(toSlot(fn(i)));
  return slots;
}

export function iterateSlots<T>(count: number, fn: (previous: T) => T, seed: T): Slot[] {
  let value = seed;
  return generateSlots(count, (index) => {
    if (index > 0) value = fn(value);
    return value;
  });
}

export function unfoldSlots<Seed>(fn: Unfolder<unknown, Seed>, seed: Seed): Slot[] {
  const slots: Slot[] = [];
  for (let step = fn(seed); step; step = fn(step[1])) checkArrayLength(slots.push(toSlot(step[0])));
  return slots;
}
