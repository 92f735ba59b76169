import { toSlot } from "../values/to-slot.js";
import { checkIterable } from "./arguments.js";
import { Columns, type Entries } from "./columns.js";
import { Draft } from "./draft.js";
import type { KeyedCollection, MapTypes, MergeOptions } from "./keyed.js";
import { type Updater, updateKey } from "./update.js";

/** A map that is changed in place, within `edit`. Each method costs what the map's own does. */
export class MapDraft<K, V> extends Draft<[K, V], KeyedCollection<K, V, keyof MapTypes<K, V>>> {
  /** The value at `key`, or `fallback`. */
  get<F>(key: K, fallback: F): V | F;
  get(key: K): V | undefined;
  get(key: K, fallback?: unknown): unknown {
    return this.current.get(key, fallback);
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
  update(key: K, fallback: V, fn: (value: V) => V): this;
  update(key: K, fn: (value: V | undefined) => V): this;
  update(key: K, ...args: Updater<V>): this {
    return updateKey(this, key, args);
  }

  /** Removes `key`. */
  delete(key: K): this {
    return this.setCurrent(this.current.withoutKey(toSlot(key), this.owner));
  }

  /** Removes every entry. */
  clear(): this {
    return this.setCurrent(this.current.clear());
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
