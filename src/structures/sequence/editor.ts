import { fromSlot, type Slot } from "../../cells/values/slot.js";
import { checkArrayLength, checkIndex, clamp, toCount, toInteger, toPosition } from "../base/arguments.js";
import type { Owner } from "../base/structure.js";
import { type Updater, updateIndex } from "../base/update.js";
import { sameSlot, sameSlots } from "../values/slot-equality.js";
import { rangeToSlots, toSlot, toSlots } from "../values/to-slot.js";
import { SequenceDraft } from "./draft.js";
import { SequenceReader, slotsOf } from "./reader.js";

/** An array is appended one full node of leaves at a time. A copy of all of it would cost more than the tree does. */
const APPEND_BATCH = 1024;

/**
 * The methods of a sequence that edit and cut it. Each returns this same object if it changes nothing.
 *
 * Costs are given for RrbVector and MeasuredSeq. A Vector is packed, so there an edit that moves elements to
 * other indices costs O(1) for each one moved.
 */
export abstract class SequenceEditor<T> extends SequenceReader<T> {
  /** `index` is in range. @internal */
  abstract withSlot(index: number, slot: Slot, owner?: Owner): this;

  /** @internal */
  abstract pushSlot(slot: Slot): this;

  /** `slots` is not empty. @internal */
  abstract appendSlots(slots: readonly Slot[]): this;

  /** A part that is in range, and is not the whole. It may be empty. @internal */
  abstract part(start: number, end: number): this;

  /** This sequence, which is not empty, twice or more. @internal */
  abstract repeated(count: number): this;

  /** @internal */
  appendAll(slots: readonly Slot[]): this {
    return slots.length === 0 ? this : this.appendSlots(slots);
  }

  /** @internal */
  appendSequence(other: SequenceReader<unknown>): this {
    return this.appendAll(other.slots());
  }

  /** @internal */
  between(start: number, end: number): this {
    return start === 0 && end === this.size ? this : this.part(start, Math.max(start, end));
  }

  /** @internal */
  replaceSlots(start: number, end: number, slots: readonly Slot[]): this {
    const front = this.between(0, start).appendAll(slots);
    return end === this.size ? front : front.appendSuffixOf(this, end);
  }

  /** @internal */
  protected appendSuffixOf(other: this, start: number): this {
    return this.appendSequence(other.between(start, other.size));
  }

  /** @internal */
  setSlot(index: number, slot: Slot, owner?: Owner): this {
    checkIndex(index, this.size);
    return sameSlot(this.slotAt(index), slot) ? this : this.withSlot(index, slot, owner);
  }

  /** With `value` at `index`. Throws a RangeError out of range. O(log n). */
  set(index: number, value: T): this {
    return this.setSlot(index, toSlot(value));
  }

  /**
   * With `fn`'s result at `index`. Throws a RangeError out of range, but with a `fallback` the index may be the size:
   * `fn` then gets the fallback, and any other result is pushed. O(log n).
   */
  update(index: number, fallback: T, fn: (value: T) => T): this;
  update(index: number, fn: (value: T) => T): this;
  update(index: number, ...args: Updater<T>): this {
    return updateIndex(this, index, args);
  }

  /** @internal */
  withPart(index: Slot, slot: Slot | undefined): this {
    return slot === undefined ? this.delete(index as number) : this.setSlot(index as number, slot);
  }

  /** With `value` before `index`, which may be the size. Throws a RangeError out of range. O(log n). */
  insert(index: number, value: T): this {
    checkIndex(index, this.size, this.size + 1);
    return this.replaceSlots(index, index, [toSlot(value)]);
  }

  /** Without the element at `index`. Throws a RangeError out of range. O(log n). */
  delete(index: number): this {
    checkIndex(index, this.size);
    return this.replaceSlots(index, index + 1, []);
  }

  /** With `count` elements from `start` replaced by `values`, as `Array.prototype.toSpliced` does. O(log n + m). */
  splice(start?: number, count?: number, ...values: T[]): this;
  splice(...args: [start?: number, count?: number, ...values: T[]]): this {
    const from = toPosition(args[0] ?? 0, this.size);
    const end = args.length === 1 ? this.size : from + clamp(args[1] ?? 0, this.size - from);
    const slots = toSlots(args.slice(2));
    const isSame = end - from === slots.length && sameSlots(slots, this.slots(from, end));
    return isSame ? this : this.replaceSlots(from, end, slots);
  }

  /** With `values` at the end. O(1) each, amortised. */
  push(...values: T[]): this {
    return values.length === 1 ? this.pushSlot(toSlot(values[0])) : this.appendAll(toSlots(values));
  }

  /** With all of `values` at the end. O(log n + m). */
  pushAll(values: Iterable<T>): this {
    if (values instanceof SequenceReader) return this.appendSequence(values);
    if (!Array.isArray(values)) return this.appendAll(toSlots(values));
    let sequence = this;
    for (let start = 0, { length } = values; start < length; start += APPEND_BATCH) {
      sequence = sequence.appendSlots(rangeToSlots(values, start, Math.min(start + APPEND_BATCH, length)));
    }
    return sequence;
  }

  /** Without the last element, if there is one. O(1), amortised. */
  pop(): this {
    return this.dropLast(1);
  }

  /** With `values` at the start. O(log n + m). */
  unshift(...values: T[]): this {
    return this.splice(0, 0, ...values);
  }

  /** Without the first element, if there is one. O(log n). */
  shift(): this {
    return this.drop(1);
  }

  /** Without any elements. A MeasuredSeq keeps its measure. O(1). */
  clear(): this {
    return this.between(0, 0);
  }

  /** With the elements of each sequence or array, and each other value, at the end. O(log n) for one of the same type. */
  concat(...others: (SequenceReader<T> | readonly T[] | T)[]): this {
    return others.reduce<this>((joined, other) => joined.appendSpread(other), this);
  }

  /** @internal */
  appendSpread(value: unknown): this {
    if (value instanceof SequenceReader) return this.appendSequence(value);
    return Array.isArray(value) ? this.appendAll(slotsOf(value)) : this.pushSlot(toSlot(value));
  }

  /** This sequence `count` times over, with the copies sharing their nodes. O(log count) concatenations. */
  times(count: number): this {
    const times = toCount(count);
    if (times === 1 || this.isEmpty) return this;
    return times === 0 ? this.part(0, 0) : this.repeated(times);
  }

  /**
   * The elements from `start` up to `end`, as `Array.prototype.slice` does. O(log n).
   * With a `step`, every `step`th of them, from the last backwards if it is negative, at O(log n) each.
   */
  slice(start = 0, end = this.size, step = 1): this {
    const from = toPosition(start, this.size);
    const to = toPosition(end, this.size);
    if (step === 1) return this.between(from, to);
    if (!Number.isInteger(step) || step === 0)
      throw new RangeError(`A step must be a whole number other than 0, not ${step}`);
    checkArrayLength(Math.ceil((to - from) / Math.abs(step)));
    const slots: Slot[] = [];
    for (let i = step > 0 ? from : to - 1; i >= from && i < to; i += step) slots.push(this.slotAt(i));
    return slots.length === this.size && (step > 0 || this.size < 2) ? this : this.clear().appendAll(slots);
  }

  /** The first `count` elements, or all if there are fewer. O(log n). */
  take(count: number): this {
    return this.between(0, clamp(count, this.size));
  }

  /** Without the first `count` elements. O(log n). */
  drop(count: number): this {
    return this.between(clamp(count, this.size), this.size);
  }

  /** The last `count` elements, or all if there are fewer. O(log n). */
  takeLast(count: number): this {
    return this.drop(this.size - toInteger(count));
  }

  /** Without the last `count` elements. O(log n). */
  dropLast(count: number): this {
    return this.take(this.size - toInteger(count));
  }

  /** The elements before `index`, and the rest. A negative `index` counts from the end. O(log n). */
  splitAt(index: number): [this, this] {
    const at = toPosition(index, this.size);
    return [this.take(at), this.drop(at)];
  }

  /** The longest prefix whose elements pass `test`. O(m + log n). */
  takeWhile(test: (value: T, index: number) => unknown): this {
    return this.take(this.prefixEnd(test));
  }

  /** Without the longest prefix whose elements pass `test`. O(m + log n). */
  dropWhile(test: (value: T, index: number) => unknown): this {
    return this.drop(this.prefixEnd(test));
  }

  /** `takeWhile` and `dropWhile` in one pass. O(m + log n). */
  span(test: (value: T, index: number) => unknown): [this, this] {
    return this.splitAt(this.prefixEnd(test));
  }

  /** The longest suffix whose elements pass `test`. O(m + log n). */
  takeLastWhile(test: (value: T, index: number) => unknown): this {
    return this.drop(this.suffixStart(test));
  }

  /** Without the longest suffix whose elements pass `test`. O(m + log n). */
  dropLastWhile(test: (value: T, index: number) => unknown): this {
    return this.take(this.suffixStart(test));
  }

  /** `dropLastWhile` and `takeLastWhile` in one pass, in that order. O(m + log n). */
  spanLast(test: (value: T, index: number) => unknown): [this, this] {
    return this.splitAt(this.suffixStart(test));
  }

  private prefixEnd(test: (value: T, index: number) => unknown): number {
    const failing = this.findSlot((slot, index) => !test(fromSlot(slot), index));
    return failing < 0 ? this.size : failing;
  }

  private suffixStart(test: (value: T, index: number) => unknown): number {
    return this.findLastIndex((value, index) => !test(value, index)) + 1;
  }

  /** Applies many edits through a mutable draft, which sets and pushes in place. Costs the edits made. */
  edit(fn: (draft: SequenceDraft<T>) => unknown): this {
    return new SequenceDraft<T>(this).run(fn) as this;
  }
}
