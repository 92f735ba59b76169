import type { LazyList } from "./lazy-list.js";

/* Only a store makes a LazyList, so these functions do not import the class, and a bundle with no store leaves it out. */

/** The items or children of a node: an array in one that was built in memory, and a LazyList in one that was loaded. */
export type List<T> = T[] | LazyList<T>;

/** The item at an index that is in range. */
export function itemOf<T>(list: List<T>, index: number): T {
  return Array.isArray(list) ? list[index] : list.get(index);
}

/** Changes a list in place. */
export function setItem<T>(list: List<T>, index: number, item: T): void {
  if (Array.isArray(list)) list[index] = item;
  else list.set(index, item);
}

/** Every item, decoded. The array must not be changed. */
export function arrayOf<T>(list: List<T>): T[] {
  return Array.isArray(list) ? list : list.toArray();
}

/** A copy with `item` before `index`. */
export function withInserted<T>(list: T[], index: number, item: T): T[];
export function withInserted<T>(list: List<T>, index: number, item: T): List<T>;
export function withInserted<T>(list: List<T>, index: number, item: T): List<T> {
  if (!Array.isArray(list)) return list.spliced(index, 0, item);
  const { length } = list;
  const copy = new Array<T>(length + 1);
  for (let i = 0; i < index; i++) copy[i] = list[i];
  copy[index] = item;
  for (let i = index; i < length; i++) copy[i + 1] = list[i];
  return copy;
}

/** A copy without the item at `index`. */
export function withoutItem<T>(list: List<T>, index: number): List<T> {
  return Array.isArray(list) ? list.toSpliced(index, 1) : list.spliced(index, 1);
}
