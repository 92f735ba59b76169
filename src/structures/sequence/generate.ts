import type { Slot } from "../../cells/values.js";
import { checkArrayLength, checkAsyncIterable, toCount } from "../arguments.js";
import { hold, holdAt } from "../hold.js";

/** Gives an element and the next seed, or `undefined` to stop. */
export type Unfolder<T, Seed> = (seed: Seed) => readonly [T, Seed] | undefined | null;

export function generateSlots(count: number, fn: (index: number) => unknown): Slot[] {
  const length = checkArrayLength(toCount(count));
  const slots: Slot[] = [];
  for (let i = 0; i < length; i++) slots.push(hold(fn(i)));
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
  for (let step = fn(seed); step; step = fn(step[1])) checkArrayLength(slots.push(hold(step[0])));
  return slots;
}

/** The second argument of `Array.from`. */
export type Mapper<U, T> = (value: U, index: number) => T;

/** What `from` is to take. Any other second argument is ignored, since `map` passes an index there. */
export function mapped<U>(values: Iterable<U> | ArrayLike<U>, fn?: Mapper<U, unknown>): Iterable<never> {
  return (typeof fn === "function" ? Array.from(values, fn) : values) as Iterable<never>;
}

export type AsyncSource<U> = AsyncIterable<U> | Iterable<U | Promise<U>>;

/** The same for `fromAsync`, as slots. The function may be asynchronous. */
export async function mappedSlots<U>(values: AsyncSource<U>, fn?: Mapper<U, unknown>): Promise<Slot[]> {
  const slots: Slot[] = [];
  for await (const value of checkAsyncIterable(values)) {
    slots.push(holdAt(typeof fn === "function" ? await fn(value, slots.length) : value, slots.length));
  }
  return slots;
}
