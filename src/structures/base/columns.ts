import { hasSymbolKey, isRecord, type Slot } from "../../cells/values/slot.js";
import { SYMBOL_KEY } from "../../cells/values/value-errors.js";
import { InvalidValueError } from "../../errors.js";
import { toSlotAt } from "../values/to-slot.js";
import { checkAsyncIterable, checkIterable } from "./arguments.js";

export type Entries<K, V> = Iterable<readonly [K, V]>;

export type AsyncEntries<K, V> = AsyncIterable<readonly [K, V]> | Entries<K, V>;

/** The keys and the values of some entries, in two arrays. @internal */
export class Columns {
  readonly keys: Slot[] = [];
  readonly values: Slot[] = [];

  static of(entries: Entries<unknown, unknown> | Readonly<Record<string, unknown>>): Columns {
    const columns = new Columns();
    if (isRecord(entries) && !(Symbol.iterator in entries)) {
      if (hasSymbolKey(entries)) throw new InvalidValueError(SYMBOL_KEY);
      for (const [key, value] of Object.entries(entries)) columns.add(toSlotAt(key, key), toSlotAt(value, key));
    } else {
      for (const entry of checkIterable(entries as Entries<unknown, unknown>)) columns.addEntry(entry);
    }
    return columns;
  }

  static async ofAsync(entries: AsyncIterable<unknown> | Iterable<unknown>): Promise<Columns> {
    const columns = new Columns();
    for await (const entry of checkAsyncIterable(entries)) columns.addEntry(entry);
    return columns;
  }

  add(key: Slot, value: Slot): void {
    this.keys.push(key);
    this.values.push(value);
  }

  /** `index` is the entry's place in its source, for errors. */
  addEntry(entry: unknown, index = this.keys.length): void {
    if (!Array.isArray(entry)) throw new InvalidValueError(`Entry ${index} is not a [key, value] pair`, [index]);
    this.add(toSlotAt(entry[0], index, 0), toSlotAt(entry[1], index, 1));
  }
}
