import { resolve } from "../../cells/resolve.js";
import type { Value } from "../../cells/value-types.js";
import { slotDigest } from "../../cells/values.js";
import { fromJS, HashMap, HashSet, RrbVector, SortedMap, Vector } from "../../index.js";
import { hold } from "../../structures/hold.js";
import { compareSlots } from "../../structures/order.js";
import { printSlot } from "../../structures/print.js";
import type { AnyCollection, AnyMap } from "./kinds.js";
import { batchesOf, sortOnDisk } from "./sort-on-disk.js";
import { faultAt, type Item, type Json } from "./source.js";

/** An item with the key that it has in a map. */
export interface KeyedItem extends Item {
  readonly key: Json;
}

/** Stores a value and gives it back lazy, so that it takes no memory. */
export type Spill = (value: Value) => Promise<Value>;

/** Builds collections of any size, holding one batch of items at a time. Each item goes through `fromJS`. */
export class Builder {
  constructor(
    private readonly spill: Spill,
    /** The length of text in a batch. It has no bearing on any hash. */
    private readonly budget: number,
    private readonly signal?: AbortSignal,
  ) {}

  vector(items: AsyncIterable<Item>): Promise<Vector<Value>> {
    return this.grow(Vector.empty<Value>(), items, elementOf, (vector, batch) => vector.pushAll(batch));
  }

  rrbVector(items: AsyncIterable<Item>): Promise<RrbVector<Value>> {
    return this.grow(RrbVector.empty<Value>(), items, elementOf, (vector, batch) => vector.pushAll(batch));
  }

  /** Also gives how many items there were, with their repeats. */
  async hashSet(items: AsyncIterable<Item>): Promise<{ set: HashSet<Value>; count: number }> {
    let count = 0;
    const sorted = this.sort(items, ({ value }) => {
      count++;
      return digestOf(value);
    });
    const set = await this.grow(HashSet.empty<Value>(), sorted, elementOf, (some, batch) => some.union(batch));
    return { set, count };
  }

  hashMap(items: AsyncIterable<KeyedItem>): Promise<HashMap<Value, Value>> {
    return this.map(HashMap.empty(), items, ({ key }) => digestOf(key));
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
        throw faultAt(
          item.line,
          `duplicate key ${printSlot(hold(fromJS(item.key)), 60)}, which is also on line ${last.line}`,
        );
      }
      last = item;
      return [fromJS(item.key), elementOf(item)];
    };
    return this.grow(empty, this.sort(items, orderOf), entryOf, (map, batch) => map.setAll(batch) as M);
  }

  private sort<T extends Item>(items: AsyncIterable<T>, orderOf: (item: T) => Json): AsyncIterable<Ordered<T>> {
    async function* ordered(): AsyncGenerator<Ordered<T>> {
      for await (const item of items) yield Object.assign(item, { order: orderOf(item) });
    }
    return sortOnDisk(ordered(), (a, b) => compareSlots(a.order, b.order), this.budget);
  }

  /** Items arrive in the collection's own order, so a batch reads only the right edge of what has been stored. */
  private async grow<C extends AnyCollection, T extends Item, E>(
    empty: C,
    items: AsyncIterable<T>,
    convert: (item: T) => E,
    append: (collection: C, batch: E[]) => C,
  ): Promise<C> {
    let collection = empty;
    for await (const { items: batch, isLast } of batchesOf(items, this.budget)) {
      this.signal?.throwIfAborted();
      const converted = batch.map(convert);
      collection = await resolve(() => append(collection, converted));
      if (!isLast) collection = (await this.spill(collection)) as C;
    }
    return collection;
  }
}

type Ordered<T> = T & { readonly order: Json };

const elementOf = ({ value }: Item): Value => fromJS(value);
const digestOf = (value: Json): string => slotDigest(hold(fromJS(value)));
