import { resolve } from "../../cells/loading/resolve.js";
import { slotDigest } from "../../cells/values/slot.js";
import type { Value } from "../../cells/values/types.js";
import { concat } from "../../structures/chunked-tree/concat.js";
import type { RrbVector } from "../../structures/rrb-vector/rrb-vector.js";
import { SortedMap } from "../../structures/sorted-map/sorted-map.js";
import { HashMap } from "../../structures/trie/hash-map.js";
import { HashSet } from "../../structures/trie/hash-set.js";
import { fromJS } from "../../structures/values/convert.js";
import { compareSlots } from "../../structures/values/order.js";
import { printSlot } from "../../structures/values/print.js";
import { toSlot } from "../../structures/values/to-slot.js";
import type { Vector } from "../../structures/vector/vector.js";
import { type Batches, type Item, type Json, lineError, mapBatches } from "./input.js";
import type { AnyCollection } from "./kinds.js";
import { batchesOf, type Sortable, sortOnDisk } from "./sort-on-disk.js";

/** The characters in one batch, which take a few tens of megabytes as objects. No hash depends on it. */
const BATCH_LENGTH = 4 << 20;

/** An item with the key that it has in a map. */
export interface KeyedItem<T = Json> extends Item<T> {
  readonly key: Json;
}

/** Writes a value to the store and returns a lazy copy, so that the original can be freed. */
export type Spill = (value: Value) => Promise<Value>;

/** What becomes of a key that comes again: this throws, or lets the later item stand. */
export type OnRepeat = (line: number, problem: string) => void;

const refuse: OnRepeat = (line, problem) => {
  throw lineError(line, problem);
};

/** Builds collections of any size, holding one batch of items at a time. `T` is an item as it waits to be sorted. */
export class Builder<T> {
  private readonly budget: number;

  constructor(
    /** What an item is stored as. */
    private readonly elementOf: (value: T, item: Item<unknown>) => Value,
    private readonly spill: Spill,
    private readonly options: { readonly batchLength?: number; readonly signal?: AbortSignal },
  ) {
    this.budget = options.batchLength ?? BATCH_LENGTH;
  }

  private readonly element = (item: Item<T>): Value => this.elementOf(item.value, item);

  sequence<S extends Vector<Value> | RrbVector<Value>>(empty: S, items: Batches<Item<T>>): Promise<S> {
    return this.appendInBatches(empty, items, this.element, (sequence, batch) => sequence.pushAll(batch) as S);
  }

  /** Also gives how many items there were, with their repeats. */
  async hashSet(items: Batches<Item<T>>): Promise<{ set: HashSet<Value>; count: number }> {
    let count = 0;
    const ordered = mapBatches(items, (item) => {
      count++;
      return { ...item, order: digestOf(this.element(item)) };
    });
    const sorted = sortOnDisk(ordered, this.budget);
    const set = await this.appendInBatches(HashSet.empty<Value>(), sorted, this.element, (some, batch) =>
      some.union(batch),
    );
    return { set, count };
  }

  hashMap(items: Batches<KeyedItem<T>>, onRepeat = refuse): Promise<HashMap<Value, Value>> {
    const ordered = mapBatches(items, ({ key, value, line, length }): Sortable<[Json, T]> => {
      return { order: digestOf(fromJS(key)), value: [key, value], line, length };
    });
    const check = repeatCheck(onRepeat);
    const entryOf = (item: Sortable<[Json, T]>): Entry => [
      check(item, item.value[0]),
      this.elementOf(item.value[1], item),
    ];
    return this.appendInBatches(HashMap.empty(), sortOnDisk(ordered, this.budget), entryOf, (map, batch) =>
      map.setAll(batch),
    );
  }

  sortedMap(items: Batches<KeyedItem<T>>, onRepeat = refuse): Promise<SortedMap<Value, Value>> {
    const ordered = mapBatches(items, ({ key, value, line, length }) => ({ order: key, value, line, length }));
    const check = repeatCheck(onRepeat);
    const entryOf = (item: Sortable<T>): Entry => [check(item, item.order), this.element(item)];
    return this.appendInBatches(SortedMap.empty(), sortOnDisk(ordered, this.budget), entryOf, appendSorted);
  }

  /** Items arrive in the collection's own order, so a batch reads only the right edge of what has been stored. */
  private async appendInBatches<C extends AnyCollection, I extends Item<unknown>, E>(
    empty: C,
    items: Batches<I>,
    convert: (item: I) => E,
    append: (collection: C, batch: E[]) => C,
  ): Promise<C> {
    let collection = empty;
    for await (const { items: batch, isLast } of batchesOf(items, this.budget)) {
      this.options.signal?.throwIfAborted();
      const converted = batch.map(convert);
      collection = await resolve(() => append(collection, converted));
      if (!isLast) collection = (await this.spill(collection)) as C;
    }
    return collection;
  }
}

type Entry = [key: Value, value: Value];

/** Gives each key as it is stored. Equal keys are neighbours, since the items are sorted. */
function repeatCheck(onRepeat: OnRepeat): (item: Sortable, key: Json) => Value {
  let last: Sortable | undefined;
  return (item, key) => {
    const stored = typeof key === "string" ? key : fromJS(key);
    if (last && compareSlots(last.order, item.order) === 0) {
      onRepeat(item.line, `duplicate key ${printSlot(toSlot(stored), 60)}, which is also on line ${last.line}`);
    }
    last = item;
    return stored;
  };
}

/** Joins two trees where the keys allow it, which costs far less than an insertion for each entry. */
function appendSorted(map: SortedMap<Value, Value>, entries: Entry[]): SortedMap<Value, Value> {
  const next = SortedMap.from<Value, Value>(entries);
  if (!map.root || !next.root) return map.root ? map : next;
  if (map.rank(next.keys().next().value as Value) < map.size) return map.setAll(next);
  return new SortedMap(concat(map.root.load(), next.root.load()));
}

const digestOf = (value: Value): string => slotDigest(toSlot(value));
