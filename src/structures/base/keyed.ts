import { fromSlot, hasSymbolKey, isRecord, type Slot, setField } from "../../cells/values/slot.js";
import type { Storable } from "../../cells/values/types.js";
import { SYMBOL_KEY } from "../../cells/values/value-errors.js";
import { InvalidValueError } from "../../errors.js";
import type { SortedMap } from "../sorted-map/sorted-map.js";
import type { HashMap } from "../trie/hash-map.js";
import { sameSlot } from "../values/slot-equality.js";
import { toSlot, toSlotAt } from "../values/to-slot.js";
import { checkAsyncIterable, checkIterable, fold } from "./arguments.js";
import { Collection } from "./collection.js";
import { Draft } from "./draft.js";
import { type DualIterator, Pick } from "./scan.js";
import type { Owner } from "./structure.js";

/** The types of map by name, so that `map` can return the same type with other values. */
export interface MapTypes<K, V> {
  hash: HashMap<K, V>;
  sorted: SortedMap<K, V>;
}

export type Entries<K, V> = Iterable<readonly [K, V]>;

export type AsyncEntries<K, V> = AsyncIterable<readonly [K, V]> | Entries<K, V>;

export interface MergeOptions {
  /** Keeps a value that is equal in both maps without calling the function. A HashMap then skips shared subtrees unread. */
  readonly skipEqual?: boolean;
}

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

  private addEntry(entry: unknown): void {
    const index = this.keys.length;
    if (!Array.isArray(entry)) throw new InvalidValueError(`Entry ${index} is not a [key, value] pair`, [index]);
    this.add(toSlotAt(entry[0], index, 0), toSlotAt(entry[1], index, 1));
  }
}

/** What HashMap and SortedMap share. Keys may be any value, and are compared by content. */
export abstract class KeyedCollection<K, V, Type extends keyof MapTypes<K, V>> extends Collection<[K, V]> {
  /** @internal */
  abstract lookup(key: Slot): Slot | undefined;

  /** Returns this same map if the key has that value already. @internal */
  abstract withEntry(key: Slot, value: Slot, owner?: Owner): this;

  /** @internal */
  abstract withoutKey(key: Slot, owner?: Owner): this;

  /** A map of the same type. Of equal keys, the last wins. @internal */
  abstract rebuild(columns: Columns): this;

  /** @internal */
  protected override get element(): Pick {
    return Pick.Entry;
  }

  /** The value at `key`, or `undefined`. O(log n). */
  get(key: K): V | undefined {
    const slot = this.lookup(toSlot(key));
    return slot === undefined ? undefined : fromSlot(slot);
  }

  /** Whether `key` has a value. O(log n). */
  has(key: K): boolean {
    return this.lookup(toSlot(key)) !== undefined;
  }

  /** With `value` at `key`. O(log n). */
  set(key: K, value: V): this {
    return this.withEntry(toSlot(key), toSlot(value));
  }

  /** With `fn`'s result at `key`. `fn` gets the present value, or `undefined`. O(log n). */
  update(key: K, fn: (value: V | undefined) => V): this {
    return this.set(key, fn(this.get(key)));
  }

  /** Without `key`. O(log n). */
  delete(key: K): this {
    return this.withoutKey(toSlot(key));
  }

  /** With all of `entries` set. O(m log n). */
  setAll(entries: Entries<K, V>): this {
    return this.edit((draft) => draft.setAll(entries));
  }

  /** Without any of `keys`. O(m log n). */
  deleteAll(keys: Iterable<K>): this {
    return this.edit((draft) => draft.deleteAll(keys));
  }

  /** The keys of both maps. Where both have a key, `fn` gives its value. O(m log n). */
  mergeWith(other: Entries<K, V>, fn: (ours: V, theirs: V, key: K) => V, options: MergeOptions = {}): this {
    const combine = (ours: Slot, theirs: Slot, key: Slot): Slot =>
      options.skipEqual && sameSlot(ours, theirs) ? ours : toSlot(fn(fromSlot(ours), fromSlot(theirs), fromSlot(key)));
    const theirs = other instanceof KeyedCollection ? other : this.rebuild(Columns.of(other));
    return this.mergeSlots(theirs, combine, options);
  }

  /** @internal */
  protected mergeSlots(
    other: Collection<unknown>,
    combine: (ours: Slot, theirs: Slot, key: Slot) => Slot,
    _options: MergeOptions,
  ): this {
    const owner = {};
    let merged = this as this;
    other.eachSlot((key, _, theirs) => {
      const ours = this.lookup(key);
      merged = merged.withEntry(key, ours === undefined ? theirs : combine(ours, theirs, key), owner);
    });
    return merged;
  }

  /** Applies many edits through a mutable draft, copying each node once. Costs the edits made. */
  edit(fn: (draft: MapDraft<K, V>) => unknown): this {
    return new MapDraft<K, V>(this).run(fn) as this;
  }

  /** The keys, in order. O(1) a step, amortised. */
  keys(): DualIterator<K> {
    return this.scanAs(Pick.Item);
  }

  /** The values, in the order of their keys. O(1) a step, amortised. */
  values(): DualIterator<V> {
    return this.scanAs(Pick.Value);
  }

  /** The `[key, value]` pairs, in order. O(1) a step, amortised. */
  entries(): DualIterator<[K, V]> {
    return this.scanAs(Pick.Entry);
  }

  /** Calls `fn` on each entry. O(n). */
  forEach(fn: (value: V, key: K, map: this) => void): void {
    this.eachSlot((key, _, value) => fn(fromSlot(value), fromSlot(key), this));
  }

  /** The same keys, with `fn`'s results as values. O(n). */
  map<U>(fn: (value: V, key: K, map: this) => Storable<U>): MapTypes<K, U>[Type] {
    const columns = new Columns();
    this.eachSlot((key, _, value) => columns.add(key, toSlot(fn(fromSlot(value), fromSlot(key), this))));
    return this.rebuild(columns) as unknown as MapTypes<K, U>[Type];
  }

  /** The entries that pass `test`. O(n). */
  filter(test: (value: V, key: K, map: this) => unknown): this {
    const columns = new Columns();
    this.eachSlot((key, _, value) => test(fromSlot(value), fromSlot(key), this) && columns.add(key, value));
    return columns.keys.length === this.size ? this : this.rebuild(columns);
  }

  /** Folds the entries in order. With no initial value it starts from the first value. O(n). */
  reduce(fn: (accumulator: V, value: V, key: K, map: this) => V): V;
  reduce<A>(fn: (accumulator: A, value: V, key: K, map: this) => A, initial: A): A;
  reduce<A>(fn: (accumulator: A, value: V, key: K, map: this) => A, ...initial: A[]): A {
    return fold<A, V, K, this>((take) => this.forEach(take), fn, initial);
  }

  /** An object if every key is a string, and otherwise an array of `[key, value]` pairs. @internal */
  override toPlain(convert: (part: unknown) => unknown): unknown {
    const pairs = this.toArray();
    if (!pairs.every(([key]) => typeof key === "string")) return pairs.map((pair) => pair.map(convert));
    const record: Record<string, unknown> = {};
    for (const [key, value] of pairs) setField(record, key as string, convert(value));
    return record;
  }
}

/** A map that is changed in place, within `edit`. Each method costs what the map's own does. */
export class MapDraft<K, V> extends Draft<[K, V], KeyedCollection<K, V, keyof MapTypes<K, V>>> {
  /** The value at `key`, or `undefined`. */
  get(key: K): V | undefined {
    return this.current.get(key);
  }

  /** Whether `key` has a value. */
  has(key: K): boolean {
    return this.current.has(key);
  }

  /** Puts `value` at `key`. */
  set(key: K, value: V): this {
    const keySlot = toSlot(key);
    const valueSlot = toSlot(value);
    return this.setCurrent(this.current.withEntry(keySlot, valueSlot, this.owner));
  }

  /** Puts `fn`'s result at `key`. */
  update(key: K, fn: (value: V | undefined) => V): this {
    return this.set(key, fn(this.get(key)));
  }

  /** Removes `key`. */
  delete(key: K): this {
    return this.setCurrent(this.current.withoutKey(toSlot(key), this.owner));
  }

  /** Sets each of `entries`. */
  setAll(entries: Entries<K, V>): this {
    const columns = Columns.of(entries);
    const { keys, values } = columns;
    const { current, owner } = this;
    if (current.isEmpty && keys.length > 0) return this.setCurrent(current.rebuild(columns));
    for (let i = 0; i < keys.length; i++) this.setCurrent(this.current.withEntry(keys[i], values[i], owner));
    return this;
  }

  /** Adds the entries of `other`. Where both have a key, `fn` gives its value. */
  mergeWith(other: Entries<K, V>, fn: (ours: V, theirs: V, key: K) => V, options?: MergeOptions): this {
    return this.setCurrent(this.snapshot().mergeWith(other, fn, options));
  }

  /** The keys as they are now, whatever is edited meanwhile. */
  keys(): IterableIterator<K> {
    return this.snapshot().keys();
  }

  /** The values as they are now. */
  values(): IterableIterator<V> {
    return this.snapshot().values();
  }

  /** The entries as they are now. */
  entries(): IterableIterator<[K, V]> {
    return this.snapshot().entries();
  }

  /** Removes each of `keys`. */
  deleteAll(keys: Iterable<K>): this {
    for (const key of checkIterable(keys)) this.delete(key);
    return this;
  }
}
