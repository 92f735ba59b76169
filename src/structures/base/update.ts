import { checkFunction, checkIndex } from "./arguments.js";

/** The arguments of `update` after the key: a function, or a fallback and a function. */
export type Updater<T> = [fn: (value: T) => T] | [fallback: T, fn: (value: T) => T];

/** A map, a sequence, or a draft of one. */
interface Updatable<K, T, Self> {
  readonly size: number;
  get(key: K): T | undefined;
  set(key: K, value: T): Self;
}

/** No value is a function, so a fallback cannot be mistaken for one. */
const hasFallback = (args: readonly unknown[]): boolean => typeof args[0] !== "function";

/** As in Immutable.js, a function that returns the fallback itself changes nothing. */
export function updateKey<K, T, Self extends Updatable<K, T, Self>>(
  target: Self,
  key: K,
  args: Updater<T>,
  put = (value: T): Self => target.set(key, value),
): Self {
  const fn = checkFunction(args[hasFallback(args) ? 1 : 0] as (value: T | undefined) => T, "update");
  const present = target.get(key);
  if (present !== undefined || !hasFallback(args)) return put(fn(present));
  const result = fn(args[0] as T);
  return result === args[0] ? target : put(result);
}

export function updateIndex<T, Self extends Updatable<number, T, Self> & { push(value: T): Self }>(
  target: Self,
  index: number,
  args: Updater<T>,
): Self {
  const { size } = target;
  checkIndex(index, size, hasFallback(args) ? size + 1 : size);
  return updateKey(target, index, args, index === size ? (value): Self => target.push(value) : undefined);
}
