import type { Hash, Sequence, Storable, Store, Value } from "merkle-cells";
import { fromJS, HashMap, HashSet, hashOf, Ref, RrbVector, type SortedMap, toJS, Vector } from "merkle-cells";
import { typeOf } from "./expect.js";

declare const values: Value[];
declare const store: Store;

// `Value` is recursive, and must not send the compiler round in circles.
hashOf(fromJS(JSON.parse("{}")));
typeOf(RrbVector.from(values)).is<RrbVector<Value>>();
typeOf(Vector.of(fromJS([1])).size).is<number>();
typeOf(toJS<number[]>(Vector.of(1))).is<number[]>();
typeOf(fromJS<SortedMap<string, number>>({}).get("a")).is<number | undefined>();
await store.commit("main", fromJS({}));
export const anything: Value[] = [Vector.of(1), HashMap.from({ a: 1 }), Ref.of("a"), { nested: [HashSet.of(1n)] }];

export function distinct<T extends Value>(items: readonly T[]): Vector<T> {
  return HashSet.from(items).toVector();
}

export function groupBy<T extends Value, K extends Value>(
  items: Iterable<T>,
  key: (item: T) => K,
): HashMap<K, Vector<T>> {
  return HashMap.empty<K, Vector<T>>().edit((draft) => {
    for (const item of items) draft.update(key(item), (group = Vector.empty<T>()) => group.push(item));
  });
}

export function boxed<T extends Value>(items: Vector<T>): Vector<{ item: T }> {
  return items.map((item) => ({ item }));
}

/** With `Storable`, a generic function takes interfaces too. */
export function save<T>(value: Storable<T>): Promise<Hash> {
  return store.put<T>(value);
}

export function rotate<T>(items: RrbVector<T>): RrbVector<T> {
  return items.drop(1).concat(items.take(1));
}

export function snapshot<T>(items: Vector<T>): Hash {
  return hashOf({ items, size: items.size });
}

export function total(items: Sequence<number>): number {
  return items.reduce((sum, n) => sum + n, 0);
}
total(Vector.of(1));
total(RrbVector.of(1));

interface Point {
  x: number;
}
await save({ x: 1 } as Point);
// @ts-expect-error: a Date
await save({ at: new Date() });
