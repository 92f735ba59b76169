import { inspectElements } from "#layout";
import type { Slot } from "../../cells/values/slot.js";
import { InvalidValueError } from "../../errors.js";
import type { Inspect, InspectOptions } from "../values/inspect.js";
import { jsonSafe, withSnapshotText } from "../values/json.js";
import type { Printer } from "../values/print.js";
import { checkArrayLength, toIndex, toInteger, toLastPosition, toPosition } from "./arguments.js";
import { expand } from "./expand.js";
import { PathMethods } from "./path-methods.js";
import { type Bounds, Cursor, type DualIterator, Pick, Scan } from "./scan.js";

/** `value` is for maps, whose items are keys. @internal */
export type SlotTest = (item: Slot, index: number, value: Slot) => unknown;

/** Where a search starts, and which match it gives. A number alone is the `offset`. */
export interface FindOptions {
  /** The index to start at. */
  readonly offset?: number;
  /** How many matches to pass over. */
  readonly nth?: number;
}

/**
 * A structure of elements in a fixed order. All reading in that order is built on `seek`. Its callbacks get a value `V`
 * and a key `K`, which is the index in a sequence, and the element again in a set.
 */
export abstract class Collection<E, V = E, K = unknown> extends PathMethods implements Iterable<E>, AsyncIterable<E> {
  /** Moves the cursor to the leaf that holds `index`, which is in range. @internal */
  abstract seek(index: number, cursor: Cursor): void;

  /** Adapts a caller's function of a value, its key and the collection to `findSlot`. @internal */
  protected abstract onSlots(fn: (value: V, key: K, collection: this) => unknown): SlotTest;

  /** The elements that pass `test`. O(n). */
  abstract filter(test: (value: V) => unknown): this;

  /** What an element is. @internal */
  protected get element(): Pick {
    return Pick.Item;
  }

  /** @internal */
  scanAs<X>(pick: Pick, bounds: () => Bounds = () => [0, this.size, 1]): DualIterator<X> {
    return new Scan<X>(this, pick, bounds);
  }

  /** The first index from `from`, by `step`, whose slots pass `test`, or -1. @internal */
  findSlot(test: SlotTest, from = 0, step: 1 | -1 = 1): number {
    const cursor = new Cursor();
    for (let index = from; index >= 0 && index < this.size; ) {
      this.seek(index, cursor);
      const { items, values } = cursor;
      for (let offset = index - cursor.start; offset >= 0 && offset < items.length; offset += step, index += step) {
        if (test(items[offset], index, offset < values.length ? values[offset] : null)) return index;
      }
    }
    return -1;
  }

  /** @internal */
  eachSlot(fn: (item: Slot, index: number, value: Slot) => void, from = 0, step: 1 | -1 = 1): void {
    this.findSlot((item, index, value) => void fn(item, index, value), from, step);
  }

  /** The items from `start` up to `end`, with none of them loaded or copied. @internal */
  slots(start = 0, end = this.size): Slot[] {
    const slots: Slot[] = [];
    if (checkArrayLength(end - start) > 0) this.findSlot((item) => slots.push(item) === end - start, start);
    return slots;
  }

  /** The element at `index` in iteration order, counting from the end if it is negative, or `undefined`. O(log n). */
  at(index: number): E | undefined {
    const at = toIndex(index, this.size);
    return at < 0 ? undefined : this.scanAs<E>(this.element, () => [at, at + 1, 1]).next().value;
  }

  /** The first element in iteration order, which in a map is an entry, or `fallback` if there is none. O(log n). */
  first<F>(fallback: F): E | F;
  first(): E | undefined;
  first(fallback?: unknown): unknown {
    return this.size === 0 ? fallback : this.at(0);
  }

  /** The last element in iteration order, which in a map is an entry, or `fallback` if there is none. O(log n). */
  last<F>(fallback: F): E | F;
  last(): E | undefined;
  last(fallback?: unknown): unknown {
    return this.size === 0 ? fallback : this.at(-1);
  }

  /** Whether any value passes `test`. O(n). */
  some(test: (value: V, key: K, collection: this) => unknown): boolean {
    return this.findSlot(this.onSlots(test)) >= 0;
  }

  /** Whether every value passes `test`. O(n). */
  every(test: (value: V, key: K, collection: this) => unknown): boolean {
    return !this.some((value, key) => !test(value, key, this));
  }

  /** The first value that passes `test`, or `fallback`. O(n). */
  find<F>(
    test: (value: V, key: K, collection: this) => unknown,
    options: FindOptions | number | undefined,
    fallback: F,
  ): V | F;
  find<U extends V>(
    test: (value: V, key: K, collection: this) => value is U,
    options?: FindOptions | number,
  ): U | undefined;
  find(test: (value: V, key: K, collection: this) => unknown, options?: FindOptions | number): V | undefined;
  find(
    test: (value: V, key: K, collection: this) => unknown,
    options?: FindOptions | number,
    fallback?: unknown,
  ): unknown {
    return this.valueAt(this.findNth(test, options, 1), fallback);
  }

  /** The last value that passes `test`, or `fallback`. O(n). */
  findLast<F>(
    test: (value: V, key: K, collection: this) => unknown,
    options: FindOptions | number | undefined,
    fallback: F,
  ): V | F;
  findLast(test: (value: V, key: K, collection: this) => unknown, options?: FindOptions | number): V | undefined;
  findLast(
    test: (value: V, key: K, collection: this) => unknown,
    options?: FindOptions | number,
    fallback?: unknown,
  ): unknown {
    return this.valueAt(this.findNth(test, options, -1), fallback);
  }

  private valueAt(index: number, fallback: unknown): unknown {
    if (index < 0) return fallback;
    return this.element === Pick.Entry ? (this.at(index) as unknown[])[1] : this.at(index);
  }

  /** @internal */
  protected findNth(
    test: (value: V, key: K, collection: this) => unknown,
    options: FindOptions | number = {},
    step: 1 | -1,
  ): number {
    if (typeof options !== "number" && (typeof options !== "object" || options === null)) {
      throw new InvalidValueError(`A search takes an offset or { offset, nth }, and no context such as ${options}`);
    }
    const { offset, nth = 0 }: FindOptions = typeof options === "number" ? { offset: options } : options;
    const from = step === 1 ? toPosition(offset ?? 0, this.size) : toLastPosition(offset, this.size);
    const passes = this.onSlots(test);
    let left = toInteger(nth);
    return this.findSlot((item, index, value) => passes(item, index, value) && left-- <= 0, from, step);
  }

  /** The elements that pass `test`, and then those that do not. It calls `test` once for each. O(n). */
  partition(test: (value: V, key: K, collection: this) => unknown): [this, this] {
    checkArrayLength(this.size);
    const passes = this.onSlots(test);
    const results: boolean[] = [];
    this.eachSlot((item, index, value) => results.push(Boolean(passes(item, index, value))));
    const side = (wanted: boolean, next = 0): this => this.filter(() => results[next++] === wanted);
    return [side(true), side(false)];
  }

  /** Iterates in order. O(1) a step, amortised. */
  [Symbol.iterator](): DualIterator<E> {
    return this.scanAs(this.element);
  }

  /** Iterates in order over any kind of store, reading ahead in batches. O(1) a step, amortised. */
  [Symbol.asyncIterator](): AsyncIterator<E> {
    return this.scanAs<E>(this.element)[Symbol.asyncIterator]();
  }

  /** The elements in a new array. O(n). */
  toArray(): E[] {
    checkArrayLength(this.size);
    const array: E[] = [];
    for (const element of this) array.push(element);
    return array;
  }

  /** One level of plain data, with `convert` applied to its parts. @internal */
  toPlain(convert: (part: unknown) => unknown): unknown {
    return this.toArray().map(convert);
  }

  /** Plain data for `JSON.stringify`: as from `toJS`, with bigints as decimal text and bytes as in DAG-JSON. O(n). */
  toJSON(): unknown {
    let hasBigint = false;
    const plain = expand(this, (atom) => {
      hasBigint ||= typeof atom === "bigint";
      return jsonSafe(atom);
    });
    return hasBigint ? withSnapshotText(plain as object, () => this.print(Infinity)) : plain;
  }

  /** @internal */
  protected override layOut(depth: number | null, options: InspectOptions, inspect: Inspect): string | undefined {
    return inspectElements(this, { name: this.typeName, isMap: this.element === Pick.Entry }, depth, options, inspect);
  }

  /** @internal */
  printTo(printer: Printer): void {
    const isMap = this.element === Pick.Entry;
    const each = ([item, value]: [Slot, Slot]): void => {
      printer.slot(item);
      if (!isMap) return;
      printer.add(" => ");
      printer.slot(value);
    };
    const open = `${this.typeName}(${this.size}) ${isMap ? "{" : "["}`;
    printer.list(open, this.scanAs<[Slot, Slot]>(Pick.Slots), each, isMap ? "}" : "]");
  }
}
