import { isRecord } from "../cells/values/slot.js";
import type { Hash } from "../encoding/hash.js";
import type { KeyRange } from "../structures/sorted-map/sorted-map.js";
import { Ref } from "../structures/values/ref.js";
import { hashOf } from "../structures/values/value-api.js";
import { sameContent } from "./first-diff.js";
import {
  ExpectedIterator,
  ExpectedStructure,
  type Fn,
  type Items,
  type Methods,
  order,
  orElse,
  updated,
} from "./model.js";
import { type Find, findNth, split } from "./sequence-model.js";

/* The methods of sets and maps over plain arrays that are kept in iteration order. */

type Pair = readonly [key: unknown, value: unknown];
type Pairs = readonly Pair[];

const digestOf = (value: unknown): string => hashOf(value as null).digest;

/** The last item for each key, in the order of the keys' hashes. */
function inHashOrder<T>(items: Iterable<T>, keyOf: (item: T) => unknown): T[] {
  const byDigest = new Map(Array.from(items, (item) => [digestOf(keyOf(item)), item]));
  return [...byDigest.keys()].sort().map((digest) => byDigest.get(digest) as T);
}

/** The items whose keys are among `keys`, or with `isIn` false those whose keys are not. */
function select<T>(
  items: Iterable<T>,
  keys: Iterable<unknown>,
  isIn: boolean,
  keyOf = (item: T): unknown => item,
): T[] {
  const digests = new Set(Array.from(keys, digestOf));
  return [...items].filter((item) => digests.has(digestOf(keyOf(item))) === isIn);
}

/** The methods that maps and sets share. `argsOf` gives the value and the key that a function gets for an item. */
function sharedMethods<T>(argsOf: (item: T) => Items): Methods {
  const on =
    (fn: Fn) =>
    (item: unknown): unknown =>
      fn(...argsOf(item as T));
  const find =
    (reverse: boolean) =>
    (items: readonly T[], test: Fn, options?: Find, fallback?: unknown): unknown => {
      const index = findNth(items, on(test), options, reverse);
      return index < 0 ? fallback : argsOf(items[index])[0];
    };
  return {
    toArray: (items: Items) => items,
    at: (items: Items, index: number) => items.at(index),
    first: (items: Items, fallback?: unknown) => orElse(items[0], fallback),
    last: (items: Items, fallback?: unknown) => orElse(items.at(-1), fallback),
    some: (items: Items, test: Fn) => items.some(on(test)),
    every: (items: Items, test: Fn) => items.every(on(test)),
    find: find(false),
    findLast: find(true),
    partition: (items: Items, test: Fn) => split(items.map((item) => [on(test)(item), item])),
    clear: () => new ExpectedStructure([]),
  };
}

export function setMethods(): Methods {
  const set = (items: Items): ExpectedStructure => new ExpectedStructure(inHashOrder(items, (item) => item));
  const union = (items: Items, other: Iterable<unknown>): ExpectedStructure => set([...items, ...other]);
  const difference = (items: Items, other: Iterable<unknown>): ExpectedStructure => set(select(items, other, false));
  const withHash = (items: Items, hash: Hash): Items => items.filter((item) => `${hashOf(item as null)}` === `${hash}`);
  return {
    ...sharedMethods((item) => [item, item]),
    toVector: (items: Items) => new ExpectedStructure(items),
    values: (items: Items) => new ExpectedIterator(items),
    slice: (items: Items, start?: number, end?: number) => new ExpectedStructure(items.slice(start, end)),
    has: (items: Items, value: unknown) => items.some((item) => sameContent(item, value)),
    hasMany: (items: Items, values: Items) =>
      [...values].map((value) => items.some((item) => sameContent(item, value))),
    hasHash: (items: Items, hash: Hash) => withHash(items, hash).length > 0,
    getRefByHash: (items: Items, hash: Hash) => withHash(items, hash).map((item) => Ref.of(item as null))[0],
    add: (items: Items, value: unknown) => union(items, [value]),
    delete: (items: Items, value: unknown) => difference(items, [value]),
    addAll: union,
    union,
    deleteAll: difference,
    difference,
    intersection: (items: Items, other: Items) => set(select(items, other, true)),
    symmetricDifference: (items: Items, other: Items) =>
      set([...select(items, other, false), ...select(other, items, false)]),
    isSubsetOf: (items: Items, other: Items) => select(items, other, false).length === 0,
    isSupersetOf: (items: Items, other: Items) => select(other, items, false).length === 0,
    isDisjointFrom: (items: Items, other: Items) => select(items, other, true).length === 0,
    filterHexDigits: (items: Items, position: number, mask: number) => {
      if (!(position in new Uint8Array(64)) || (mask & 0xffff) !== mask) throw new RangeError("No such digit or mask");
      const digit = (item: unknown): number =>
        (digestOf(item).charCodeAt(position >> 1) >> (position % 2 ? 0 : 4)) & 15;
      return new ExpectedStructure(items.filter((item) => mask & (1 << digit(item))));
    },
    map: (items: Items, fn: Fn) => set(items.map((item) => fn(item))),
    filter: (items: Items, test: Fn) => new ExpectedStructure(items.filter((item) => test(item))),
    forEach: (items: Items, fn: Fn) => void items.map((item) => fn(item)),
    reduce: (items: Items, fn: Fn, initial: unknown) => items.reduce((sum, item) => fn(sum, item), initial),
  };
}

/** The methods of both maps, with those that only a SortedMap has. */
export function mapMethods(isSorted: boolean): Methods {
  const map = (pairs: Pairs): ExpectedStructure => {
    const distinct = inHashOrder(pairs, ([key]) => key);
    return new ExpectedStructure(isSorted ? distinct.sort((a, b) => order(a[0], b[0])) : distinct);
  };
  const get = (pairs: Pairs, key: unknown): unknown => pairs.find((pair) => sameContent(pair[0], key))?.[1];
  const deleteAll = (pairs: Pairs, keys: Items): ExpectedStructure =>
    new ExpectedStructure(select(pairs, keys, false, ([key]) => key));
  return {
    ...sharedMethods<Pair>(([key, value]) => [value, key]),
    entries: (pairs: Pairs) => new ExpectedIterator(pairs),
    keys: (pairs: Pairs) => new ExpectedIterator(pairs.map(([key]) => key)),
    values: (pairs: Pairs) => new ExpectedIterator(pairs.map(([, value]) => value)),
    get: (pairs: Pairs, key: unknown, fallback?: unknown) => orElse(get(pairs, key), fallback),
    getMany: (pairs: Pairs, keys: Items) => [...keys].map((key) => get(pairs, key)),
    has: (pairs: Pairs, key: unknown) => get(pairs, key) !== undefined,
    set: (pairs: Pairs, key: unknown, value: unknown) => map([...pairs, [key, value]]),
    update: (pairs: Pairs, key: unknown, ...args: unknown[]) => {
      const value = updated(get(pairs, key), args);
      return map(value === undefined ? pairs : [...pairs, [key, value]]);
    },
    delete: (pairs: Pairs, key: unknown) => deleteAll(pairs, [key]),
    deleteAll,
    setAll: (pairs: Pairs, more: Pairs) => map([...pairs, ...(isRecord(more) ? Object.entries(more) : more)]),
    mergeWith: (pairs: Pairs, other: Pairs, fn: Fn, options?: { skipEqual?: boolean }) => {
      const ours = new Map(pairs.map(([key, value]) => [digestOf(key), value]));
      const merged = [...other].map(([key, theirs]): Pair => {
        const mine = ours.get(digestOf(key));
        const isSettled = mine === undefined || (options?.skipEqual && sameContent(mine, theirs));
        return [key, isSettled ? theirs : fn(mine, theirs, key)];
      });
      return map([...pairs, ...merged]);
    },
    map: (pairs: Pairs, fn: Fn) => new ExpectedStructure(pairs.map(([key, value]) => [key, fn(value, key)])),
    filter: (pairs: Pairs, test: Fn) => new ExpectedStructure(pairs.filter(([key, value]) => test(value, key))),
    forEach: (pairs: Pairs, fn: Fn) => void pairs.map(([key, value]) => fn(value, key)),
    reduce: (pairs: Pairs, fn: Fn, initial: unknown) => pairs.reduce((sum, [k, v]) => fn(sum, v, k), initial),
    rank: (pairs: Pairs, key: unknown) => pairs.filter((pair) => order(pair[0], key) < 0).length,
    range: (pairs: Pairs, { gt, gte, lt, lte, reverse }: KeyRange<unknown> = {}) => {
      const passes = (key: unknown, bound: unknown, ...signs: number[]): boolean =>
        bound === undefined || signs.includes(order(key, bound));
      const within = pairs.filter(
        ([key]) => passes(key, gt, 1) && passes(key, gte, 0, 1) && passes(key, lt, -1) && passes(key, lte, -1, 0),
      );
      return new ExpectedIterator(reverse ? within.reverse() : within);
    },
  };
}
