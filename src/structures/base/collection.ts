import type { Slot } from "../../cells/values/slot.js";
import { jsonSafe } from "../values/json.js";
import type { Printer } from "../values/print.js";
import { checkArrayLength, toIndex } from "./arguments.js";
import { expand } from "./expand.js";
import { type Bounds, Cursor, type DualIterator, Pick, Scan } from "./scan.js";
import { Structure } from "./structure.js";

/** A structure of elements in a fixed order. All reading in that order is built on `seek`. */
export abstract class Collection<E> extends Structure implements Iterable<E>, AsyncIterable<E> {
  /** Moves the cursor to the leaf that holds `index`, which is in range. @internal */
  abstract seek(index: number, cursor: Cursor): void;

  /** The name that `print` shows. @internal */
  protected abstract get typeName(): string;

  /** What an element is. @internal */
  protected get element(): Pick {
    return Pick.Item;
  }

  /** @internal */
  scanAs<X>(pick: Pick, bounds: () => Bounds = () => [0, this.size, 1]): DualIterator<X> {
    return new Scan<X>(this, pick, bounds);
  }

  /** The first index from `from`, by `step`, whose slots pass `test`, or -1. @internal */
  findSlot(test: (item: Slot, index: number, value: Slot) => unknown, from = 0, step: 1 | -1 = 1): number {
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
    return expand(this, jsonSafe);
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
