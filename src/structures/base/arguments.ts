import { MAX_ARRAY_LENGTH } from "../../encoding/limits.js";
import { InvalidValueError, LimitError } from "../../errors.js";

/** Converts as Array's methods do: towards zero, with NaN as zero. */
export function toInteger(value: number): number {
  return Math.trunc(value) || 0;
}

export function clamp(value: number, size: number): number {
  return Math.min(Math.max(toInteger(value), 0), size);
}

/** A position as `Array.prototype.slice` reads it: a negative one counts from the end. */
export function toPosition(value: number, size: number): number {
  const position = toInteger(value);
  return clamp(position < 0 ? position + size : position, size);
}

/** Where a backward search starts, as `Array.prototype.lastIndexOf` reads it, or -1. */
export function toLastPosition(value: number | undefined, size: number): number {
  const index = toInteger(value === undefined ? Infinity : value);
  return index < 0 ? Math.max(index + size, -1) : Math.min(index, size - 1);
}

/** An index as `Array.prototype.at` reads it, or -1 if it is out of range. */
export function toIndex(value: number, size: number): number {
  const integer = toInteger(value);
  const index = integer < 0 ? integer + size : integer;
  return index >= 0 && index < size ? index : -1;
}

export function isIndex(index: number, limit: number): boolean {
  return index >= 0 && index < limit && Number.isInteger(index);
}

export function checkIndex(index: number, size: number, limit = size): void {
  if (!isIndex(index, limit)) throw new RangeError(`Index ${index} is out of range for a size of ${size}`);
}

/** A number of repetitions. A negative one gives none. */
export function toCount(count: number): number {
  return checkSize(Math.max(toInteger(count), 0));
}

export function checkSize(size: number): number {
  if (size > Number.MAX_SAFE_INTEGER) throw new LimitError("A structure holds at most 2^53 - 1 elements");
  return size;
}

/** Refuses at once what would exhaust memory: shared subtrees let a few cells stand for any number of elements. */
export function checkArrayLength(length: number): number {
  if (length > MAX_ARRAY_LENGTH) {
    throw new LimitError(
      `This call gathers at most ${MAX_ARRAY_LENGTH} elements, not ${length}: iterate, or slice first`,
    );
  }
  return length;
}

export function checkAsyncIterable<T>(values: AsyncIterable<T> | Iterable<T>): AsyncIterable<T> | Iterable<T> {
  const isAsync = typeof (values as AsyncIterable<T>)?.[Symbol.asyncIterator] === "function";
  return isAsync ? values : checkIterable(values as Iterable<T>);
}

export function checkIterable<T>(values: Iterable<T>): Iterable<T> {
  if (typeof values?.[Symbol.iterator] === "function") return values;
  throw new InvalidValueError(`Expected an iterable, such as an array, not ${values === null ? null : typeof values}`);
}

/** How many items an iterable has, if it says. */
export function knownSize(values: Iterable<unknown>): number | undefined {
  const { size } = checkIterable(values) as { size?: unknown };
  return typeof size === "number" ? size : undefined;
}

/** Checks an iterable whose items are all about to be gathered. */
export function checkGatherable<T>(values: Iterable<T>): Iterable<T> {
  checkArrayLength(knownSize(values) ?? 0);
  return values;
}

/** Folds as `Array.prototype.reduce` does: with no seed, from the first item. `each` passes every item to its argument. */
export function fold<A, V, K, C>(
  each: (take: (value: V, key: K, collection: C) => void) => void,
  fn: (sum: A, value: V, key: K, collection: C) => A,
  seed: readonly A[],
): A {
  let hasSum = seed.length > 0;
  let sum = seed[0];
  each((value, key, collection) => {
    sum = hasSum ? fn(sum, value, key, collection) : (value as unknown as A);
    hasSum = true;
  });
  if (!hasSum) throw new TypeError("Reduce of an empty collection with no initial value");
  return sum;
}

export function checkFunction<F>(fn: F, method: string): F {
  if (typeof fn === "function") return fn;
  throw new InvalidValueError(`${method} takes a function as its last argument, not ${fn === null ? null : typeof fn}`);
}
