import { resolve } from "../../cells/loading/resolve.js";
import { fromSlot, type Slot } from "../../cells/values/slot.js";
import type { Storable } from "../../cells/values/types.js";
import { InvalidValueError } from "../../errors.js";
import { checkArrayLength, checkGatherable, checkIterable, knownSize } from "../base/arguments.js";
import { Pick } from "../base/scan.js";
import type { AnyMeasure } from "../measured-seq/measure-types.js";
import { compareSlots } from "../values/order.js";
import { sameSlot, sameSlots } from "../values/slot-equality.js";
import { toSlot, toSlots } from "../values/to-slot.js";
import { SequenceEditor } from "./editor.js";
import { type KeyOrder, keyOrder } from "./key-order.js";
import { checkSequence, type SequenceReader } from "./reader.js";
import type { Derived, Either, NewMeasure, SequenceType, Unmeasured } from "./types.js";

/**
 * The one interface of Vector, RrbVector and MeasuredSeq. This file has the methods that build a new sequence from
 * the elements. On a MeasuredSeq, those that can change the type of element take a new measure as their last argument.
 */
export abstract class Sequence<T, Type extends SequenceType = SequenceType, S = unknown> extends SequenceEditor<T> {
  /** An empty sequence of the same type, with another measure if one is given. @internal */
  protected blank(_measure?: AnyMeasure): SequenceEditor<unknown> {
    return this.part(0, 0);
  }

  /** An empty sequence for elements that no measure of this one could apply to. @internal */
  protected blankUnmeasured(): SequenceEditor<unknown> {
    return this.blank();
  }

  private derive<R = this>(slots: readonly Slot[], measure?: AnyMeasure): R {
    return this.blank(measure).appendAll(slots) as R;
  }

  private collect(fn: (slots: Slot[], slot: Slot, index: number) => unknown): Slot[] {
    checkArrayLength(this.size);
    const slots: Slot[] = [];
    this.eachSlot((slot, index) => fn(slots, slot, index));
    return slots;
  }

  /** `fn`'s result for each element. O(n). */
  map<U, M extends NewMeasure<Type> = never>(
    fn: (value: T, index: number, sequence: this) => Storable<U>,
    measure?: M,
  ): Derived<Type, S, U, M> {
    return this.derive(
      this.collect((slots, slot, index) => slots.push(toSlot(fn(fromSlot(slot), index, this)))),
      measure,
    );
  }

  /** `map` with a function that is awaited, one element after another, over any kind of store. O(n). */
  async mapAsync<U, M extends NewMeasure<Type> = never>(
    fn: (value: T, index: number, sequence: this) => Promise<Storable<U>> | Storable<U>,
    measure?: M,
  ): Promise<Derived<Type, S, U, M>> {
    const slots: Slot[] = [];
    for await (const value of this) slots.push(toSlot(await fn(value, slots.length, this)));
    return resolve(() => this.derive<Derived<Type, S, U, M>>(slots, measure));
  }

  /** The elements that pass `test`. O(n). */
  filter<U extends T>(test: (value: T, index: number, sequence: this) => value is U): Derived<Type, S, U>;
  filter(test: (value: T, index: number, sequence: this) => unknown): this;
  filter(test: (value: T, index: number, sequence: this) => unknown): unknown {
    return this.keep(this.collect((slots, slot, index) => test(fromSlot(slot), index, this) && slots.push(slot)));
  }

  /** `filter` with a test that is awaited, one element after another, over any kind of store. O(n). */
  async filterAsync(test: (value: T, index: number, sequence: this) => unknown): Promise<this> {
    const slots: Slot[] = [];
    for await (const [index, value] of this.entries()) if (await test(value, index, this)) slots.push(toSlot(value));
    return resolve(() => this.keep(slots));
  }

  private keep(slots: readonly Slot[]): this {
    return slots.length === this.size ? this : this.derive(slots);
  }

  /** `fn`'s result for each element, leaving out those where it is `undefined`. O(n). */
  filterMap<U, M extends NewMeasure<Type> = never>(
    fn: (value: T, index: number, sequence: this) => Storable<U> | undefined,
    measure?: M,
  ): Derived<Type, S, U, M> {
    const kept = this.collect((slots, slot, index) => {
      const result = fn(fromSlot(slot), index, this);
      if (result !== undefined) slots.push(toSlot(result));
    });
    return this.derive(kept, measure);
  }

  /** The elements that pass `test`, and those that do not. O(n). */
  override partition(test: (value: T, index: number, sequence: this) => unknown): [this, this] {
    const failed: Slot[] = [];
    const passed = this.collect((slots, slot, index) =>
      (test(fromSlot(slot), index, this) ? slots : failed).push(slot),
    );
    return [this.keep(passed), this.keep(failed)];
  }

  /** `fn` gives `{ left }` or `{ right }` for each element; the result is the lefts and the rights. O(n). */
  partitionMap<L, R, ML extends NewMeasure<Type> = never, MR extends NewMeasure<Type> = never>(
    fn: (value: T, index: number, sequence: this) => Either<Storable<L>, Storable<R>>,
    leftMeasure?: ML,
    rightMeasure?: MR,
  ): [Derived<Type, S, L, ML>, Derived<Type, S, R, MR>] {
    const rights: Slot[] = [];
    const lefts = this.collect((slots, slot, index) => {
      const result = fn(fromSlot(slot), index, this);
      if (result?.left !== undefined) slots.push(toSlot(result.left));
      else if (result?.right !== undefined) rights.push(toSlot(result.right));
      else throw new InvalidValueError("The function given to partitionMap must return { left } or { right }", [index]);
    });
    return [this.derive(lefts, leftMeasure), this.derive(rights, rightMeasure)];
  }

  /** Joins `fn`'s results, spreading those that are sequences or arrays. Costs a `concat` for each element. */
  flatMap<U, M extends NewMeasure<Type> = never>(
    fn: (value: T, index: number, sequence: this) => SequenceReader<U> | readonly Storable<U>[] | Storable<U>,
    measure?: M,
  ): Derived<Type, S, U, M> {
    checkArrayLength(this.size);
    const joined = this.reduce((so, value, index) => so.appendSpread(fn(value, index, this)), this.blank(measure));
    return joined as Derived<Type, S, U, M>;
  }

  /** `fn`'s result for every pair of an element of this and one of `other`, with `other` varying fastest. O(n m). */
  product<B, U, M extends NewMeasure<Type> = never>(
    other: Iterable<B>,
    fn: (a: T, b: B) => Storable<U>,
    measure?: M,
  ): Derived<Type, S, U, M> {
    const inner = [...checkGatherable(other)];
    checkArrayLength(this.size * inner.length);
    const pairs = this.collect((slots, slot) => {
      for (const b of inner) slots.push(toSlot(fn(fromSlot(slot), b)));
    });
    return this.derive(pairs, measure);
  }

  /** `initial`, and then each step of a fold from the left: one element more than this has. O(n). */
  scan<A, M extends NewMeasure<Type> = never>(
    fn: (accumulator: A, value: T, index: number) => A,
    initial: Storable<A>,
    measure?: M,
  ): Derived<Type, S, A, M> {
    return this.derive(this.steps<A>(fn, initial, 0, 1), measure);
  }

  /** Each step of a fold from the right, in the order of the elements, and then `initial`. O(n). */
  scanRight<A, M extends NewMeasure<Type> = never>(
    fn: (accumulator: A, value: T, index: number) => A,
    initial: Storable<A>,
    measure?: M,
  ): Derived<Type, S, A, M> {
    return this.derive(this.steps<A>(fn, initial, this.size - 1, -1).reverse(), measure);
  }

  private steps<A>(fn: (accumulator: A, value: T, index: number) => A, initial: A, from: number, step: 1 | -1): Slot[] {
    checkArrayLength(this.size);
    const slots = [toSlot(initial)];
    let accumulator = initial;
    const add = (slot: Slot, index: number): void => {
      accumulator = fn(accumulator, fromSlot(slot), index);
      slots.push(toSlot(accumulator));
    };
    this.eachSlot(add, from, step);
    return slots;
  }

  /** The elements in the opposite order. O(n). */
  reverse(): this {
    const slots = this.slots();
    return this.reordered(slots, slots.toReversed());
  }

  /** With `separator` between each two elements. O(n). */
  intersperse(separator: T): this {
    const between = toSlot(separator);
    if (this.size < 2) return this;
    return this.derive(
      this.collect((slots, slot, index) => (index > 0 ? slots.push(between, slot) : slots.push(slot))),
    );
  }

  /** A stable sort, by default in the order of SortedMap's keys. O(n log n). */
  sort(compare?: (a: T, b: T) => number): this {
    return this.sortOn(
      compare ? keyOrder((value: T) => value, compare) : { keyOf: (slot) => slot, compare: compareSlots },
    );
  }

  /** A stable sort by `key`, which is called once for each element. The keys are in the order of `compare`, or of `sort`. O(n log n). */
  sortBy<K>(key: (value: T) => K, compare: (a: K, b: K) => number): this;
  sortBy<K>(key: (value: T) => Storable<K>): this;
  sortBy<K>(key: (value: T) => K, compare?: (a: K, b: K) => number): this {
    return this.sortOn(keyOrder(key, compare));
  }

  private sortOn({ keyOf, compare }: KeyOrder): this {
    const slots = this.slots();
    const keys = slots.map(keyOf);
    const order = slots.map((_, index) => index).sort((a, b) => compare(keys[a], keys[b]));
    return this.reordered(
      slots,
      order.map((index) => slots[index]),
    );
  }

  private reordered(before: readonly Slot[], after: readonly Slot[]): this {
    return sameSlots(before, after) ? this : this.derive(after);
  }

  /** Tuples of the elements at each index, as many as the shortest has. A MeasuredSeq gives an RrbVector. O(n). */
  zip<B>(b: Iterable<B>): Unmeasured<Type, readonly [T, B]>;
  zip<B, C>(b: Iterable<B>, c: Iterable<C>): Unmeasured<Type, readonly [T, B, C]>;
  zip(...others: Iterable<unknown>[]): unknown {
    return this.blankUnmeasured().appendAll(this.zipped(others, (...tuple) => tuple));
  }

  /** `fn`'s result for the elements at each index, as many as the shortest has. O(n). */
  zipWith<B, U, M extends NewMeasure<Type> = never>(
    b: Iterable<B>,
    fn: (a: T, b: B) => Storable<U>,
    measure?: M,
  ): Derived<Type, S, U, M>;
  zipWith<B, C, U, M extends NewMeasure<Type> = never>(
    b: Iterable<B>,
    c: Iterable<C>,
    fn: (a: T, b: B, c: C) => Storable<U>,
    measure?: M,
  ): Derived<Type, S, U, M>;
  zipWith(...args: unknown[]): unknown {
    const count = typeof args[1] === "function" ? 1 : 2;
    const slots = this.zipped(args.slice(0, count) as Iterable<unknown>[], args[count] as () => unknown);
    return this.derive(slots, args[count + 1] as AnyMeasure | undefined);
  }

  private zipped(others: readonly Iterable<unknown>[], fn: (...values: unknown[]) => unknown): Slot[] {
    const sizes = others.map(knownSize);
    if (!sizes.includes(undefined)) checkArrayLength(Math.min(this.size, ...(sizes as number[])));
    const iterators = [this, ...others].map((values) => checkIterable(values)[Symbol.iterator]());
    for (const slots: Slot[] = []; ; ) {
      const steps = iterators.map((iterator) => iterator.next());
      if (steps.some((step) => step.done)) return slots;
      checkArrayLength(slots.push(toSlot(fn(...steps.map((step) => step.value)))));
    }
  }

  /**
   * Splits tuples, or `fn`'s tuples, into one sequence for each place. An empty sequence has no tuple to show the
   * width, so it gives `width` sequences, two by default. A MeasuredSeq gives RrbVectors. O(n).
   */
  unzip<R extends readonly unknown[]>(
    this: Sequence<R, Type, S>,
    width?: R["length"],
  ): { -readonly [I in keyof R]: Unmeasured<Type, R[I]> };
  unzip<const R extends readonly unknown[]>(
    fn: (value: T, index: number) => R,
    width?: R["length"],
  ): { -readonly [I in keyof R]: Unmeasured<Type, R[I]> };
  unzip(first?: number | ((value: T, index: number) => unknown), second?: number): unknown {
    let width = typeof first === "number" ? first : second;
    const flat = this.collect((slots, slot, index) => {
      const tuple = typeof first === "function" ? first(fromSlot(slot), index) : fromSlot(slot);
      width ??= Array.isArray(tuple) ? tuple.length : undefined;
      if (Array.isArray(tuple) && tuple.length === width) return slots.push(...toSlots(tuple));
      throw new InvalidValueError(`unzip needs tuples of one length, and element ${index} is not one`, [index]);
    });
    const count = width ?? 2;
    const column = (place: number): Slot[] => flat.filter((_, index) => index % count === place);
    return Array.from({ length: count }, (_, place) => this.blankUnmeasured().appendAll(column(place)));
  }

  /**
   * `fn`'s result at each index of the longer sequence; it gets `undefined` past the end of the shorter.
   * If the result equals an operand, it is that operand. O(n).
   */
  mergeWith(other: this, fn: (ours: T | undefined, theirs: T | undefined, index: number) => T): this {
    const length = checkArrayLength(Math.max(this.size, checkSequence(other).size));
    const operands = [this, other].map((sequence) => ({
      sequence,
      slots: sequence.scanAs<[Slot]>(Pick.Slots),
      isResult:
        sequence.size === length && sequence.codec.kind === this.codec.kind && sequence.codec.name === this.codec.name,
    }));
    const merged: Slot[] = [];
    for (let index = 0; index < length; index++) {
      const pair: (Slot | undefined)[] = operands.map(({ slots }) => slots.next().value?.[0]);
      const [ours, theirs] = pair.map((slot) => (slot === undefined ? undefined : fromSlot<T>(slot)));
      merged.push(toSlot(fn(ours, theirs, index)));
      for (const side of [0, 1]) operands[side].isResult &&= sameSlot(merged[index], pair[side] as Slot);
    }
    return operands.find(({ isResult }) => isResult)?.sequence ?? this.derive(merged);
  }
}
