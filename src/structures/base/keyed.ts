import { readMany } from "../../cells/loading/read-many.js";
import { fromSlot, type Slot, setField } from "../../cells/values/slot.js";
import type { Storable } from "../../cells/values/types.js";
import type { SortedMap } from "../sorted-map/sorted-map.js";
import type { HashMap } from "../trie/hash-map.js";
import { sameSlot } from "../values/slot-equality.js";
import { toSlot } from "../values/to-slot.js";
import { checkGatherable, fold } from "./arguments.js";
import { Collection, type SlotTest } from "./collection.js";
import { Columns, type Entries } from "./columns.js";
import { MapDraft } from "./map-draft.js";
import { type DualIterator, Pick } from "./scan.js";
import type { Owner } from "./structure.js";
import { type Updater, updateKey } from "./update.js";

/** The types of map by name, so that `map` can return the same type with other values. */
export interface MapTypes<K, V> {
  hash: HashMap<K, V>;
  sorted: SortedMap<K, V>;
}

export interface MergeOptions {
  /** Keeps a value that is equal in both maps without calling the function. A HashMap then skips shared subtrees unread. */
  readonly skipEqual?: boolean;
}

/** What HashMap and SortedMap share. Keys may be any value, and are compared by content. */
export abstract class KeyedCollection<K, V, Type extends keyof MapTypes<K, V>> extends Collection<[K, V], V, K> {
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

  /** @internal */
  protected onSlots(fn: (value: V, key: K, map: this) => unknown): SlotTest {
    return (key, _, value) => fn(fromSlot(value), fromSlot(key), this);
  }

  /** @internal */
  get isIndexed(): boolean {
    return false;
  }

  /** @internal */
  partAt(key: Slot): Slot | undefined {
    return this.lookup(key);
  }

  /** @internal */
  withPart(key: Slot, value: Slot | undefined): this {
    return value === undefined ? this.withoutKey(key) : this.withEntry(key, value);
  }

  /** The value at `key`, or `fallback`, which is `undefined` by default. O(log n). */
  get<F>(key: K, fallback: F): V | F;
  get(key: K): V | undefined;
  get(key: K, fallback?: unknown): unknown {
    const slot = this.lookup(toSlot(key));
    return slot === undefined ? fallback : fromSlot(slot);
  }

  /** The value at each of `keys`, in order. Under `resolve` it fetches a level at a time for all of them. O(m log n). */
  getMany(keys: Iterable<K>): (V | undefined)[] {
    return readMany([...checkGatherable(keys)], (key) => this.get(key));
  }

  /** Whether `key` has a value. O(log n). */
  has(key: K): boolean {
    return this.lookup(toSlot(key)) !== undefined;
  }

  /** With `value` at `key`. O(log n). */
  set(key: K, value: V): this {
    return this.withEntry(toSlot(key), toSlot(value));
  }

  /** With `fn`'s result at `key`. `fn` gets the present value, or else `fallback` or `undefined`. If it returns the fallback itself, nothing changes. O(log n). */
  update(key: K, fallback: V, fn: (value: V) => V): this;
  update(key: K, fn: (value: V | undefined) => V): this;
  update(key: K, ...args: Updater<V>): this {
    return updateKey(this, key, args);
  }

  /** Without `key`. O(log n). */
  delete(key: K): this {
    return this.withoutKey(toSlot(key));
  }

  /** Without any entries. O(1). */
  clear(): this {
    return this.isEmpty ? this : this.rebuild(new Columns());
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
    this.eachSlot(this.onSlots(fn));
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
