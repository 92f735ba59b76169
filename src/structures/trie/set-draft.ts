import { checkIterable } from "../base/arguments.js";
import { Draft } from "../base/draft.js";
import { toSlot } from "../values/to-slot.js";
import type { HashSet } from "./hash-set.js";

/** A set that is changed in place, within `edit`. Each method costs O(log n) an element. */
export class SetDraft<T> extends Draft<T, HashSet<T>> {
  /** Whether `value` is an element. */
  has(value: T): boolean {
    return this.current.has(value);
  }

  /** Adds `value`. */
  add(value: T): this {
    const slot = toSlot(value);
    return this.setCurrent(this.current.withSlot(slot, this.owner));
  }

  /** Removes `value`. */
  delete(value: T): this {
    const slot = toSlot(value);
    return this.setCurrent(this.current.withoutSlot(slot, this.owner));
  }

  /** Removes every element. */
  clear(): this {
    return this.setCurrent(this.current.clear());
  }

  /** Adds each of `values`. */
  addAll(values: Iterable<T>): this {
    for (const value of checkIterable(values)) this.add(value);
    return this;
  }

  /** Removes each of `values`. */
  deleteAll(values: Iterable<T>): this {
    for (const value of checkIterable(values)) this.delete(value);
    return this;
  }

  /** Adds the elements of `other`. */
  union(other: Iterable<T>): this {
    return this.setCurrent(this.snapshot().union(other));
  }

  /** Keeps the elements that `other` has. */
  intersection(other: Iterable<T>): this {
    return this.setCurrent(this.snapshot().intersection(other));
  }

  /** Removes the elements of `other`. */
  difference(other: Iterable<T>): this {
    return this.setCurrent(this.snapshot().difference(other));
  }

  /** Removes the elements that `other` has, and adds the rest of `other`. */
  symmetricDifference(other: Iterable<T>): this {
    return this.setCurrent(this.snapshot().symmetricDifference(other));
  }
}
