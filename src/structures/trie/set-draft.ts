import { checkIterable } from "../arguments.js";
import { Draft } from "../draft.js";
import { hold } from "../hold.js";
import type { HashSet } from "./hash-set.js";

/** A set that is changed in place, within `edit`. Each method costs O(log n) an element. */
export class SetDraft<T> extends Draft<HashSet<T>> {
  /** The number of elements. */
  get size(): number {
    return this.current.size;
  }

  /** Whether `value` is an element. */
  has(value: T): boolean {
    return this.current.has(value);
  }

  /** Adds `value`. */
  add(value: T): this {
    const slot = hold(value);
    return this.become(this.current.withSlot(slot, this.owner));
  }

  /** Removes `value`. */
  delete(value: T): this {
    const slot = hold(value);
    return this.become(this.current.withoutSlot(slot, this.owner));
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
}
