import { fromSlot, type Slot } from "../../cells/values/slot.js";
import { checkIndex, checkIterable, isIndex, toIndex } from "../base/arguments.js";
import { Draft } from "../base/draft.js";
import { type Updater, updateIndex } from "../base/update.js";
import { toSlot } from "../values/to-slot.js";
import type { SequenceEditor } from "./editor.js";
import { SequenceReader } from "./reader.js";
import type { Sequence } from "./sequence.js";

/** Pushes are added to the tree this many at a time. */
const PUSH_BATCH = 4096;

/** A sequence that is changed in place, within `edit`. Each method costs at most what the sequence's own does. */
export class SequenceDraft<T> extends Draft<T, SequenceEditor<T>> {
  /** What has been pushed and is not in the tree yet. */
  private pushed: Slot[] = [];

  /** The number of elements. */
  override get size(): number {
    return this.current.size + this.pushed.length;
  }

  /** The element at `index`, or `fallback` out of range. */
  get<F>(index: number, fallback: F): T | F;
  get(index: number): T | undefined;
  get(index: number, fallback?: unknown): unknown {
    const offset = index - this.current.size;
    return isIndex(offset, this.pushed.length) ? fromSlot(this.pushed[offset]) : this.current.get(index, fallback);
  }

  /** The element at `index`, counting from the end if it is negative, or `undefined`. */
  at(index: number): T | undefined {
    return this.get(toIndex(index, this.size));
  }

  /** The element at `index`. Throws a RangeError out of range. */
  getOrThrow(index: number): T {
    checkIndex(index, this.size);
    return this.get(index) as T;
  }

  /** The first element, or `fallback`. */
  first<F>(fallback: F): T | F;
  first(): T | undefined;
  first(fallback?: unknown): unknown {
    return this.get(0, fallback);
  }

  /** The last element, or `fallback`. */
  last<F>(fallback: F): T | F;
  last(): T | undefined;
  last(fallback?: unknown): unknown {
    return this.get(this.size - 1, fallback);
  }

  /** The elements so far, in a new array. */
  toArray(): T[] {
    return this.finish().toArray();
  }

  /** Puts `value` at `index`. */
  set(index: number, value: T): this {
    const slot = toSlot(value);
    checkIndex(index, this.size);
    const { current } = this;
    if (index < current.size) return this.setCurrent(current.setSlot(index, slot, this.owner));
    this.pushed[index - current.size] = slot;
    return this;
  }

  /** Puts `fn`'s result at `index`, which with a `fallback` may be the size. */
  update(index: number, fallback: T, fn: (value: T) => T): this;
  update(index: number, fn: (value: T) => T): this;
  update(index: number, ...args: Updater<T>): this {
    return updateIndex(this, index, args);
  }

  /** Adds `values` at the end. */
  push(...values: T[]): this {
    return this.pushAll(values);
  }

  /** Adds all of `values` at the end. */
  pushAll(values: Iterable<T>): this {
    if (values instanceof SequenceReader) return this.concat(values);
    this.current;
    for (const value of checkIterable(values)) {
      const slot = toSlot(value);
      if (this.pushed.push(slot) >= PUSH_BATCH) this.finish();
    }
    return this;
  }

  /** Adds the elements of each sequence or array, and each other value, at the end. */
  concat(...others: (SequenceReader<T> | readonly T[] | T)[]): this {
    return this.setCurrent(this.finish().concat(...others));
  }

  /** Removes every element. */
  clear(): this {
    this.setCurrent(this.current.clear());
    this.pushed = [];
    return this;
  }

  /** Removes the last element, if there is one. */
  pop(): this {
    const { current } = this;
    return this.pushed.pop() === undefined ? this.setCurrent(current.pop()) : this;
  }

  /** Adds `values` at the start. */
  unshift(...values: T[]): this {
    return this.setCurrent(this.finish().unshift(...values));
  }

  /** Removes the first element, if there is one. */
  shift(): this {
    return this.setCurrent(this.finish().shift());
  }

  /** Adds `value` before `index`. */
  insert(index: number, value: T): this {
    return this.setCurrent(this.finish().insert(index, value));
  }

  /** Removes the element at `index`. */
  delete(index: number): this {
    return this.setCurrent(this.finish().delete(index));
  }

  /** Replaces `count` elements from `start` by `values`. */
  splice(...args: [start?: number, count?: number, ...values: T[]]): this {
    return this.setCurrent(this.finish().splice(...args));
  }

  /** Reverses the elements. */
  reverse(): this {
    return this.setCurrent((this.snapshot() as Sequence<T>).reverse());
  }

  /** Sorts the elements, stably. */
  sort(compare?: (a: T, b: T) => number): this {
    return this.setCurrent((this.snapshot() as Sequence<T>).sort(compare));
  }

  /** @internal */
  protected override finish(): SequenceEditor<T> {
    this.setCurrent(this.current.appendAll(this.pushed));
    this.pushed = [];
    return this.current;
  }
}
