import type { Slot } from "../../cells/values/slot.js";

/** A sequence's last elements, which are not in its tree. Pushing onto one copies nothing. */
export type Tail = Slot[] | Pushed;

/** A tail with one more element. It becomes an array when it is first read. */
export class Pushed {
  readonly length: number;

  constructor(
    readonly front: Tail,
    readonly last: Slot,
  ) {
    this.length = front.length + 1;
  }
}

export function flattened(tail: Tail): Slot[] {
  if (Array.isArray(tail)) return tail;
  const slots = new Array<Slot>(tail.length);
  let rest: Tail = tail;
  for (; !Array.isArray(rest); rest = rest.front) slots[rest.length - 1] = rest.last;
  for (let i = 0; i < rest.length; i++) slots[i] = rest[i];
  return slots;
}
