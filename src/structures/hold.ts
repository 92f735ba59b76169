import { admit } from "../cells/admit.js";
import type { Slot } from "../cells/values.js";
import { checkIterable } from "./arguments.js";
import { ChunkedBlob } from "./rrb/blob.js";

/** The one door by which a caller's value enters: it is checked, copied and frozen. */
export function hold(value: unknown): Slot {
  return admit(value, ChunkedBlob.from);
}

export function holdAll(values: Iterable<unknown>): Slot[] {
  if (!Array.isArray(values)) return Array.from(checkIterable(values), hold);
  const slots: Slot[] = [];
  for (let i = 0; i < values.length; i++) slots.push(hold(values[i]));
  return slots;
}

export async function holdAllAsync(values: AsyncIterable<unknown> | Iterable<unknown>): Promise<Slot[]> {
  const slots: Slot[] = [];
  for await (const value of values) slots.push(hold(value));
  return slots;
}
