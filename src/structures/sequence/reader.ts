import { readMany } from "../../cells/loading/read-many.js";
import type { Link } from "../../cells/loading/stub.js";
import { Ref } from "../../cells/ref.js";
import { fromSlot, type Slot, slotLink } from "../../cells/values/slot.js";
import type { Storable } from "../../cells/values/types.js";
import { InvalidValueError } from "../../errors.js";
import {
  checkArrayLength,
  checkGatherable,
  checkIndex,
  fold,
  isIndex,
  toIndex,
  toLastPosition,
  toPosition,
} from "../base/arguments.js";
import { partitionPoint } from "../base/arrays.js";
import { Collection, type FindOptions, type SlotTest } from "../base/collection.js";
import { type DualIterator, Pick } from "../base/scan.js";
import { compareSlots } from "../values/order.js";
import { sameSlot, sameSlots } from "../values/slot-equality.js";
import { toSlot, toSlots } from "../values/to-slot.js";
import { type KeyOrder, keyOrder } from "./key-order.js";
import { findPattern, isStored, type SequenceNode, sharedLength } from "./search.js";

export interface ValuesOptions {
  /** The index to start at, counted from the end if negative. By default the first, or the last in reverse. */
  readonly from?: number;
  readonly reverse?: boolean;
}

/** The methods of a sequence that read it. Elements are compared by content. */
export abstract class SequenceReader<T> extends Collection<T, T, number> {
  /** `index` is in range. @internal */
  abstract slotAt(index: number): Slot;

  /** The root of its tree, as it is, with no hashing. @internal */
  abstract get top(): Link<SequenceNode> | undefined;

  /** The hashed subtrees that make up the sequence, in order. @internal */
  abstract subtrees(): Link<SequenceNode>[];

  /** @internal */
  protected onSlots(fn: (value: T, index: number, sequence: this) => unknown): SlotTest {
    return (slot, index) => fn(fromSlot(slot), index, this);
  }

  /** @internal */
  get isIndexed(): boolean {
    return true;
  }

  /** @internal */
  partAt(index: Slot): Slot {
    return this.slotAt(index as number);
  }

  /** The element at `index`, or out of range `fallback`, which is `undefined` by default. O(log n). */
  get<F>(index: number, fallback: F): T | F;
  get(index: number): T | undefined;
  get(index: number, fallback?: unknown): unknown {
    return isIndex(index, this.size) ? fromSlot(this.slotAt(index)) : fallback;
  }

  /** The element at each of `indices`, in order. Under `resolve` it fetches a level at a time for all of them. O(m log n). */
  getMany(indices: Iterable<number>): (T | undefined)[] {
    return readMany([...checkGatherable(indices)], (index) => this.get(index));
  }

  /** The element at `index`, counting from the end if it is negative, or `undefined`. O(log n). */
  override at(index: number): T | undefined {
    return this.get(toIndex(index, this.size));
  }

  /** The element at `index`. Throws a RangeError out of range. O(log n). */
  getOrThrow(index: number): T {
    checkIndex(index, this.size);
    return fromSlot(this.slotAt(index));
  }

  /** A ref to the element at `index`, which leaves a large element unread. O(log n). */
  getElementRef(index: number): Ref<T> {
    checkIndex(index, this.size);
    return new Ref(slotLink(this.slotAt(index)));
  }

  /** The indices. O(1) a step, amortised. */
  keys(): DualIterator<number> {
    return this.scanAs(Pick.Index);
  }

  /** The elements, from any index and in either direction. O(1) a step, amortised. */
  values({ from, reverse }: ValuesOptions = {}): DualIterator<T> {
    if (reverse) return this.scanAs(Pick.Item, () => [toLastPosition(from, this.size), -1, -1]);
    return this.scanAs(Pick.Item, () => [toPosition(from ?? 0, this.size), this.size, 1]);
  }

  /** The `[index, element]` pairs. O(1) a step, amortised. */
  entries(): DualIterator<[number, T]> {
    return this.scanAs(Pick.IndexAndItem);
  }

  /** Calls `fn` on each element. O(n). */
  forEach(fn: (value: T, index: number, sequence: this) => void): void {
    this.eachSlot((slot, index) => fn(fromSlot(slot), index, this));
  }

  /** Folds from the left. With no initial value it starts from the first element. O(n). */
  reduce(fn: (accumulator: T, value: T, index: number, sequence: this) => T): T;
  reduce<A>(fn: (accumulator: A, value: T, index: number, sequence: this) => A, initial: A): A;
  reduce<A>(fn: (accumulator: A, value: T, index: number, sequence: this) => A, ...initial: A[]): A {
    return fold<A, T, number, this>((take) => this.forEach(take), fn, initial);
  }

  /** Folds from the right. With no initial value it starts from the last element. O(n). */
  reduceRight(fn: (accumulator: T, value: T, index: number, sequence: this) => T): T;
  reduceRight<A>(fn: (accumulator: A, value: T, index: number, sequence: this) => A, initial: A): A;
  reduceRight<A>(fn: (accumulator: A, value: T, index: number, sequence: this) => A, ...initial: A[]): A {
    const last = this.size - 1;
    return fold<A, T, number, this>(
      (take) => this.eachSlot((x, i) => take(fromSlot(x), i, this), last, -1),
      fn,
      initial,
    );
  }

  /** The first element with the least `key`, by `compare` or in the order of `sort`, or `undefined`. O(n). */
  minBy<K>(key: (value: T) => K, compare: (a: K, b: K) => number): T | undefined;
  minBy<K>(key: (value: T) => Storable<K>): T | undefined;
  minBy<K>(key: (value: T) => K, compare?: (a: K, b: K) => number): T | undefined {
    return this.extreme(keyOrder(key, compare), -1);
  }

  /** The first element with the greatest `key`, by `compare` or in the order of `sort`, or `undefined`. O(n). */
  maxBy<K>(key: (value: T) => K, compare: (a: K, b: K) => number): T | undefined;
  maxBy<K>(key: (value: T) => Storable<K>): T | undefined;
  maxBy<K>(key: (value: T) => K, compare?: (a: K, b: K) => number): T | undefined {
    return this.extreme(keyOrder(key, compare), 1);
  }

  private extreme({ keyOf, compare }: KeyOrder, sign: 1 | -1): T | undefined {
    let best: { slot: Slot; key: unknown } | undefined;
    this.eachSlot((slot) => {
      const key = keyOf(slot);
      if (best === undefined || sign * compare(key, best.key) > 0) best = { slot, key };
    });
    return best && fromSlot(best.slot);
  }

  /** The elements as text, with `separator` between them. O(n). */
  join(separator = ","): string {
    return this.toArray().join(separator);
  }

  /** The index of the first element that passes `test`, or -1. O(n). */
  findIndex(test: (value: T, index: number, sequence: this) => unknown, options: FindOptions | number = {}): number {
    return this.findNth(test, options, 1);
  }

  /** The index of the last element that passes `test`, or -1. O(n). */
  findLastIndex(
    test: (value: T, index: number, sequence: this) => unknown,
    options: FindOptions | number = {},
  ): number {
    return this.findNth(test, options, -1);
  }

  /** The indices of all the elements that pass `test`, ascending unless `reverse` is set. O(n). */
  findIndices(
    test: (value: T, index: number, sequence: this) => unknown,
    options: { readonly reverse?: boolean } = {},
  ): number[] {
    const indices: number[] = [];
    this.eachSlot((slot, index) => test(fromSlot(slot), index, this) && indices.push(index));
    return options.reverse ? indices.reverse() : indices;
  }

  /** The first index of `value` from `from` on, or -1. O(n). */
  indexOf(value: T, from = 0): number {
    if (value === undefined) return -1;
    const wanted = toSlot(value);
    return this.findSlot((slot) => sameSlot(slot, wanted), toPosition(from, this.size));
  }

  /** The last index of `value` up to `from`, or -1. O(n). */
  lastIndexOf(value: T, from?: number): number;
  lastIndexOf(value: T, ...from: [number?]): number {
    if (value === undefined) return -1;
    const wanted = toSlot(value);
    // As in Array, an `undefined` that is passed counts as zero.
    return this.findSlot(
      (slot) => sameSlot(slot, wanted),
      toLastPosition(from.length > 0 ? (from[0] ?? 0) : Infinity, this.size),
      -1,
    );
  }

  /** Whether `value` is an element, from `from` on. O(n). */
  includes(value: T, from = 0): boolean {
    return this.indexOf(value, from) >= 0;
  }

  /**
   * The first element for which `compare` gives zero, or `undefined`. `compare` must give negative numbers for the
   * elements before it and positive ones for those after. Given a value, it looks for that in the order of `sort`.
   * O(log n) comparisons.
   */
  binarySearch(compare: (value: T) => number): T | undefined;
  binarySearch(value: T): T | undefined;
  binarySearch(target: unknown): T | undefined {
    const wanted = typeof target === "function" ? null : toSlot(target);
    const compare =
      typeof target === "function"
        ? (target as (value: T) => number)
        : (value: T): number => compareSlots(toSlot(value), wanted);
    const found = this.get(partitionPoint(this.size, (index) => compare(fromSlot(this.slotAt(index))) < 0));
    return found !== undefined && compare(found) === 0 ? found : undefined;
  }

  /** How many elements both sequences start with. O(log n) by comparing hashes, once two of one type are hashed. */
  commonPrefixLength(other: SequenceReader<T>): number {
    return sharedLength(checkSequence(other).subtrees(), this.subtrees(), false);
  }

  /** Orders two sequences element by element, as SortedMap orders keys: -1, 0 or 1. Costs a `commonPrefixLength`. */
  compare(other: SequenceReader<T>): number {
    const shared = this.commonPrefixLength(other);
    if (shared === this.size || shared === other.size) return Math.sign(this.size - other.size);
    return Math.sign(compareSlots(this.slotAt(shared), other.slotAt(shared)));
  }

  /** Whether the first elements are those of `prefix`. O(m), or O(log n) by hashes if they are of one type and either is stored. */
  startsWith(prefix: Iterable<T>): boolean {
    return this.matchesEnd(prefix, false);
  }

  /** Whether the last elements are those of `suffix`. Costs as `startsWith`, except that a Vector's is O(m). */
  endsWith(suffix: Iterable<T>): boolean {
    return this.matchesEnd(suffix, true);
  }

  private matchesEnd(part: Iterable<T>, atEnd: boolean): boolean {
    if (part instanceof SequenceReader) {
      if (part.size > this.size) return false;
      const areHashed = this.knownDigest !== "" && part.knownDigest !== "";
      // Hashing a sequence that is only in memory costs more than comparing its elements, but saves reading a stored one.
      const savesReads = isStored(this.top) || isStored(part.top);
      if (areHashed || savesReads) return sharedLength(this.subtrees(), part.subtrees(), atEnd) === part.size;
    }
    const slots = slotsOf(part);
    const start = atEnd ? this.size - slots.length : 0;
    return slots.length <= this.size && sameSlots(slots, this.slots(start, start + slots.length));
  }

  /** Each index where the elements of `slice` appear in a row, overlaps included. O(n + m). */
  indicesOfSlice(slice: Iterable<T>): number[] {
    const indices: number[] = [];
    findPattern(this, slotsOf(slice), (index) => checkArrayLength(indices.push(index)) < 0);
    return indices;
  }

  /** Whether the elements of `slice` appear in a row. O(n + m). */
  includesSlice(slice: Iterable<T>): boolean {
    return findPattern(this, slotsOf(slice), () => true);
  }

  /** Whether all of these elements appear in `other`, in order but not necessarily in a row. O(n + m). */
  isSubsequenceOf(other: Iterable<T>): boolean {
    const within = slotsOf(other);
    let next = 0;
    const isMissing = (slot: Slot): boolean => {
      while (next < within.length) if (sameSlot(slot, within[next++])) return false;
      return true;
    };
    return this.findSlot(isMissing) < 0;
  }
}

/** @internal */
export function checkSequence<S>(other: S): S {
  if (other instanceof SequenceReader) return other;
  throw new InvalidValueError("Expected a Vector, RrbVector or MeasuredSeq: make one of an array with Vector.from");
}

/** The slots of any iterable. Those of a sequence are returned without being loaded or copied. @internal */
export function slotsOf(values: Iterable<unknown>): Slot[] {
  return values instanceof SequenceReader ? values.slots() : toSlots(values);
}
