import { admit } from "../cells/admit.js";
import { within } from "../cells/refusal.js";
import type { Slot } from "../cells/values.js";
import { checkIterable } from "./arguments.js";
import { ChunkedBlob } from "./rrb/blob.js";

/** The one door by which a caller's value enters: it is checked, copied and frozen. */
export function hold(value: unknown): Slot {
  return admit(value, ChunkedBlob.from);
}

/** Holds one part of a caller's collection. A refusal gives the path from the collection. */
export function holdAt(value: unknown, step: string | number, innerStep?: number): Slot {
  try {
    return hold(value);
  } catch (error) {
    throw within(innerStep === undefined ? [step] : [step, innerStep], error);
  }
}

export function holdAll(values: Iterable<unknown>): Slot[] {
  if (!Array.isArray(values)) return Array.from(checkIterable(values), (value, index) => holdAt(value, index));
  return holdRange(values, 0, values.length);
}

export function holdRange(values: readonly unknown[], start: number, end: number): Slot[] {
  const slots = new Array<Slot>(end - start);
  for (let i = start; i < end; i++) slots[i - start] = holdAt(values[i], i);
  return slots;
}
