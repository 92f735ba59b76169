import { resolve } from "../../cells/loading/resolve.js";
import { slotDigest } from "../../cells/values/slot.js";
import type { Value } from "../../cells/values/types.js";
import type { RrbVector } from "../../structures/rrb-vector/rrb-vector.js";
import { SortedMap } from "../../structures/sorted-map/sorted-map.js";
import { HashMap } from "../../structures/trie/hash-map.js";
import { HashSet } from "../../structures/trie/hash-set.js";
import { fromJS } from "../../structures/values/convert.js";
import { compareSlots } from "../../structures/values/order.js";
import { printSlot } from "../../structures/values/print.js";
import { toSlot } from "../../structures/values/to-slot.js";
import type { Vector } from "../../structures/vector/vector.js";
import { type Item, type Json, lineError, mapAsync } from "./input.js";
import type { AnyCollection, AnyMap } from "./kinds.js";
import { batchesOf, sortOnDisk } from "./sort-on-disk.js";

/** The characters in one batch, which take a few tens of megabytes as objects. No hash depends on it. */
const BATCH_LENGTH = 4 << 20;

/** An item with the key that it has in a map. */
export interface KeyedItem extends Item {
  readonly key: Json;
}

/** Writes a value to the store and returns a lazy copy, so that the original can be freed. */
export type Spill = (value: Value) => Promise<Value>;

/** Builds collections of any size, holding one batch of items at a time. */
export class Builder {
  private readonly budget: number;

  constructor(
    /** What an item is stored as. */
    private readonly elementOf: (item: Item) => Value,
    private readonly spill: Spill,
    private readonly options: { readonly batchLength?: number; readonly signal?: AbortSignal },
  ) {
    this.budget = options.batchLength ?? BATCH_LENGTH;
  }

  sequence<S extends Vector<Value> | RrbVector<Value>>(empty: S, items: AsyncIterable<Item>): Promise<S> {
    return this.appendInBatches(empty, items, this.elementOf, (sequence, batch) => sequence.pushAll(batch) as S);
  }

  /** Also gives how many items there were, with their repeats. */
  async hashSet(items: AsyncIterable<Item>): Promise<{ set: HashSet<Value>; count: number }> {
    let count = 0;
    const sorted = this.sort(items, (item) => {
      count++;
      return digestOf(this.elementOf(item));
    });
    const set = await this.appendInBatches(HashSet.empty<Value>(), sorted, this.elementOf, (some, batch) =>
      some.union(batch),
    );
    return { set, count };
  }

  hashMap(items: AsyncIterable<KeyedItem>): Promise<HashMap<Value, Value>> {
    return this.map(HashMap.empty(), items, ({ key }) => digestOf(fromJS(key)));
  }

  sortedMap(items: AsyncIterable<KeyedItem>): Promise<SortedMap<Value, Value>> {
    return this.map(SortedMap.empty(), items, ({ key }) => key);
  }

  private map<M extends AnyMap>(
    empty: M,
    items: AsyncIterable<KeyedItem>,
    orderOf: (item: KeyedItem) => Json,
  ): Promise<M> {
    let last: Ordered<KeyedItem> | undefined;
    const entryOf = (item: Ordered<KeyedItem>): [Value, Value] => {
      if (last && compareSlots(last.order, item.order) === 0) {
        throw lineError(
          item.line,
          `duplicate key ${printSlot(toSlot(fromJS(item.key)), 60)}, which is also on line ${last.line}`,
        );
      }
      last = item;
      return [fromJS(item.key), this.elementOf(item)];
    };
    return this.appendInBatches(empty, this.sort(items, orderOf), entryOf, (map, batch) => map.setAll(batch) as M);
  }

  private sort<T extends Item>(items: AsyncIterable<T>, orderOf: (item: T) => Json): AsyncIterable<Ordered<T>> {
    const ordered = mapAsync(items, (item) => Object.assign(item, { order: orderOf(item) }));
    return sortOnDisk(ordered, (a, b) => compareSlots(a.order, b.order), this.budget);
  }

  /** Items arrive in the collection's own order, so a batch reads only the right edge of what has been stored. */
  private async appendInBatches<C extends AnyCollection, T extends Item, E>(
    empty: C,
    items: AsyncIterable<T>,
    convert: (item: T) => E,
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

type Ordered<T> = T & { readonly order: Json };

const digestOf = (value: Value): string => slotDigest(toSlot(value));
