import type { Measure } from "../structures/measured-seq/measure-types.js";
import { SequenceReader } from "../structures/sequence/reader.js";
import { Ref } from "../structures/values/ref.js";
import { firstDiff, sameContent } from "./first-diff.js";
import {
  ExpectedIterator,
  ExpectedStructure,
  ExpectedSummary,
  type Fn,
  type Items,
  type Methods,
  order,
  orElse,
  updated,
} from "./model.js";

/* The sequence methods over plain arrays, sharing no code with the trees. */

export type Find = { offset?: number; nth?: number } | number;

const structure = (items: Items): ExpectedStructure => new ExpectedStructure(items);
const cut = (items: Items, at: number): ExpectedStructure[] => [
  structure(items.slice(0, at)),
  structure(items.slice(at)),
];
const atLeastZero = (count: number): number => Math.max(Math.trunc(count) || 0, 0);
const spread = (value: unknown): unknown => (value instanceof SequenceReader ? value.toArray() : value);
const marks = (items: Items, value: unknown): boolean[] => items.map((item) => sameContent(item, value));
const prefixEnd = (items: Items, test: Fn): number =>
  [...items, 0].findIndex((x, i) => i === items.length || !test(x, i));
const suffixStart = (items: Items, test: Fn): number => items.findLastIndex((item, i) => !test(item, i)) + 1;

function inRange(index: number, limit: number): number {
  if (Number.isInteger(index) && index >= 0 && index < limit) return index;
  throw new RangeError(`Index ${index} is out of range`);
}

/** The indices from `from` on, or from `from` down. */
function indices(items: Items, from: number | undefined, reverse: boolean | undefined): number[] {
  const all = [...items.keys()];
  if (!reverse) return all.slice(from);
  return all.slice(0, items.map(() => 0).lastIndexOf(0, from ?? Infinity) + 1).reverse();
}

export function findNth(items: Items, test: Fn, options: Find = {}, reverse = false): number {
  const { offset, nth = 0 } = typeof options === "number" ? { offset: options } : options;
  let left = atLeastZero(nth);
  return indices(items, offset, reverse).find((i) => test(items[i], i) && left-- === 0) ?? -1;
}

function sortedBy(items: Items, key: Fn, by: (a: unknown, b: unknown) => number): Items {
  const keyed = items.map((item) => [key(item), item]);
  return keyed.sort((a, b) => by(a[0], b[0])).map((pair) => pair[1]);
}

function commonPrefixLength(items: Items, other: Iterable<unknown>): number {
  const index = firstDiff(items, other);
  return index < 0 ? items.length : index;
}

function indicesOfSlice(items: Items, slice: Iterable<unknown>): number[] {
  const part = [...slice];
  const starts = Array.from({ length: items.length - part.length + 1 }, (_, start) => start);
  return starts.filter((start) => part.every((item, i) => sameContent(item, items[start + i])));
}

function zip(items: Items, ...others: Iterable<unknown>[]): unknown[][] {
  const columns = [items, ...others.map((other) => [...other])];
  const length = Math.min(...columns.map((column) => column.length));
  return Array.from({ length }, (_, i) => columns.map((column) => column[i]));
}

function scan(items: Items, fn: Fn, initial: unknown, reverse: boolean): unknown[] {
  const steps = [initial];
  for (const i of indices(items, undefined, reverse)) steps.push(fn(steps.at(-1), items[i], i));
  return steps;
}

export function split(pairs: readonly (readonly [isFirst: unknown, item: unknown])[]): ExpectedStructure[] {
  return [true, false].map((side) => structure(pairs.filter((pair) => !!pair[0] === side).map((pair) => pair[1])));
}

/** Methods that are Array's own. */
function asArray(names: readonly string[], wrap: (result: never) => unknown): Methods {
  const method =
    (name: string) =>
    (items: Record<string, Fn>, ...args: unknown[]) =>
      wrap(items[name](...args) as never);
  return Object.fromEntries(names.map((name) => [name, method(name)]));
}

export function sequenceMethods(): Methods {
  return {
    ...asArray(["at", "forEach", "reduce", "reduceRight", "some", "every", "join"], (result) => result),
    ...asArray(["map", "filter"], structure),
    ...asArray(["keys", "entries"], (result) => new ExpectedIterator([...(result as Items)])),
    toArray: (items: Items) => items,
    values: (items: Items, { from, reverse }: { from?: number; reverse?: boolean } = {}) =>
      new ExpectedIterator(indices(items, from, reverse).map((i) => items[i])),
    get: (items: Items, index: number, fallback?: unknown) =>
      orElse(Number.isInteger(index) ? items[index] : undefined, fallback),
    getMany: (items: Items, wanted: number[]) => [...wanted].map((i) => (Number.isInteger(i) ? items[i] : undefined)),
    getOrThrow: (items: Items, index: number) => items[inRange(index, items.length)],
    getElementRef: (items: Items, index: number) => Ref.of(items[inRange(index, items.length)] as null),
    first: (items: Items, fallback?: unknown) => orElse(items[0], fallback),
    last: (items: Items, fallback?: unknown) => orElse(items.at(-1), fallback),
    set: (items: Items, index: number, value: unknown) => structure(items.with(inRange(index, items.length), value)),
    update: (items: Items, index: number, ...args: unknown[]) => {
      const value = updated(items[inRange(index, items.length + args.length - 1)], args);
      return structure(value === undefined ? items : items.toSpliced(index, 1, value));
    },
    insert: (items: Items, at: number, value: unknown) =>
      structure(items.toSpliced(inRange(at, items.length + 1), 0, value)),
    delete: (items: Items, index: number) => structure(items.toSpliced(inRange(index, items.length), 1)),
    splice: (items: Items, ...args: [number, number]) => structure(items.toSpliced(...args)),
    push: (items: Items, ...values: unknown[]) => structure([...items, ...values]),
    pushAll: (items: Items, values: Iterable<unknown>) => structure([...items, ...values]),
    pop: (items: Items) => structure(items.slice(0, -1)),
    unshift: (items: Items, ...values: unknown[]) => structure([...values, ...items]),
    shift: (items: Items) => structure(items.slice(1)),
    clear: () => structure([]),
    concat: (items: Items, ...others: unknown[]) => structure(items.concat(...others.map(spread))),
    times: (items: Items, count: number) => structure(new Array(items.length && atLeastZero(count)).fill(items).flat()),
    flatMap: (items: Items, fn: Fn) => structure(items.flatMap((item, i) => spread(fn(item, i)))),
    product: (items: Items, other: Iterable<unknown>, fn: Fn) =>
      structure(items.flatMap((a) => [...other].map((b) => fn(a, b)))),
    slice: (items: Items, start?: number, end?: number, step = 1) => {
      inRange(Math.abs(step) - 1, Infinity);
      const part = items.slice(start, end);
      return structure((step < 0 ? part.reverse() : part).filter((_, i) => i % step === 0));
    },
    take: (items: Items, count: number) => structure(items.slice(0, atLeastZero(count))),
    drop: (items: Items, count: number) => structure(items.slice(atLeastZero(count))),
    takeLast: (items: Items, count: number) => cut(items, atLeastZero(items.length - atLeastZero(count)))[1],
    dropLast: (items: Items, count: number) => cut(items, atLeastZero(items.length - atLeastZero(count)))[0],
    splitAt: cut,
    takeWhile: (items: Items, test: Fn) => cut(items, prefixEnd(items, test))[0],
    dropWhile: (items: Items, test: Fn) => cut(items, prefixEnd(items, test))[1],
    span: (items: Items, test: Fn) => cut(items, prefixEnd(items, test)),
    takeLastWhile: (items: Items, test: Fn) => cut(items, suffixStart(items, test))[1],
    dropLastWhile: (items: Items, test: Fn) => cut(items, suffixStart(items, test))[0],
    spanLast: (items: Items, test: Fn) => cut(items, suffixStart(items, test)),
    filterMap: (items: Items, fn: Fn) => structure(items.map(fn).filter((item) => item !== undefined)),
    partition: (items: Items, test: Fn) => split(items.map((item, i) => [test(item, i), item])),
    partitionMap: (items: Items, fn: (...args: unknown[]) => { left?: unknown; right?: unknown }) =>
      split(items.map(fn).map(({ left, right }) => (left === undefined ? [false, right] : [true, left]))),
    scan: (items: Items, fn: Fn, initial: unknown) => structure(scan(items, fn, initial, false)),
    scanRight: (items: Items, fn: Fn, initial: unknown) => structure(scan(items, fn, initial, true).reverse()),
    reverse: (items: Items) => structure(items.toReversed()),
    intersperse: (items: Items, separator: unknown) => structure(items.flatMap((item) => [separator, item]).slice(1)),
    sort: (items: Items, by = order) => structure(items.toSorted(by)),
    sortBy: (items: Items, key: Fn, by = order) => structure(sortedBy(items, key, by)),
    minBy: (items: Items, key: Fn, by = order) => sortedBy(items, key, by)[0],
    maxBy: (items: Items, key: Fn, by = order) => sortedBy(items, key, (a, b) => by(b, a))[0],
    find: (items: Items, test: Fn, options?: Find, fallback?: unknown) =>
      orElse(items[findNth(items, test, options)], fallback),
    findLast: (items: Items, test: Fn, options?: Find, fallback?: unknown) =>
      orElse(items[findNth(items, test, options, true)], fallback),
    findIndex: (items: Items, test: Fn, options?: Find) => findNth(items, test, options),
    findLastIndex: (items: Items, test: Fn, options?: Find) => findNth(items, test, options, true),
    findIndices: (items: Items, test: Fn, options?: { reverse?: boolean }) =>
      [...items.keys()].filter((i) => test(items[i], i)).sort((a, b) => (options?.reverse ? b - a : a - b)),
    indexOf: (items: Items, value: unknown, from?: number) => marks(items, value).indexOf(true, from),
    lastIndexOf: (items: Items, value: unknown, ...from: [number?]) => marks(items, value).lastIndexOf(true, ...from),
    includes: (items: Items, value: unknown, from?: number) => marks(items, value).includes(true, from),
    binarySearch: (items: Items, side: Fn) => items.find((item) => side(item) === 0),
    startsWith: (items: Items, part: Iterable<unknown>) => commonPrefixLength(items, part) === [...part].length,
    endsWith: (items: Items, part: Iterable<unknown>) =>
      commonPrefixLength(items.toReversed(), [...part].reverse()) === [...part].length,
    indicesOfSlice,
    includesSlice: (items: Items, slice: Iterable<unknown>) => indicesOfSlice(items, slice).length > 0,
    isSubsequenceOf: (items: Items, other: Iterable<unknown>) =>
      [...other].reduce((at: number, item) => at + Number(sameContent(item, items[at])), 0) === items.length,
    commonPrefixLength,
    compare: (items: Items, other: Iterable<unknown>) => {
      const at = commonPrefixLength(items, other);
      return order(items.slice(at, at + 1), [...other].slice(at, at + 1));
    },
    zip: (items: Items, ...others: Iterable<unknown>[]) => structure(zip(items, ...others)),
    zipWith: (items: Items, ...args: unknown[]) => {
      const at = args.findIndex((arg) => typeof arg === "function");
      return structure(zip(items, ...(args.slice(0, at) as Items[])).map((tuple) => (args[at] as Fn)(...tuple)));
    },
    unzip: (items: Items, first?: Fn | number, second?: number) => {
      const tuples = (typeof first === "function" ? items.map((item, i) => first(item, i)) : items) as Items[];
      const length = (typeof first === "number" ? first : second) ?? tuples[0]?.length ?? 2;
      return Array.from({ length }, (_, place) => structure(tuples.map((tuple) => tuple[place])));
    },
    mergeWith: (items: Items, other: Iterable<unknown>, fn: Fn) => {
      const theirs = [...other];
      return structure(
        Array.from({ length: Math.max(items.length, theirs.length) }, (_, i) => fn(items[i], theirs[i], i)),
      );
    },
    appendChunk: (items: Items, chunk: Iterable<unknown> | { toArray(): Items }) =>
      structure([...items, ...("toArray" in chunk ? chunk.toArray() : chunk)]),
  };
}

export function measuredMethods(measure: Measure<unknown, unknown>): Methods {
  const running = (items: Items, reverse: boolean): unknown[] => {
    const join = (sum: unknown, item: unknown): unknown => {
      const one = measure.of(item);
      return sum === undefined ? one : reverse ? measure.combine(one, sum) : measure.combine(sum, one);
    };
    return scan(items, join, undefined, reverse).slice(1);
  };
  const summary = (items: Items, start?: number, end?: number): ExpectedSummary =>
    new ExpectedSummary(running(items.slice(start, end), false).at(-1));
  return {
    summary,
    sliceSummary: summary,
    searchPrefix: (items: Items, test: Fn) => running(items, false).findIndex((sum) => test(sum)),
    searchSuffix: (items: Items, test: Fn) =>
      running(items, true)
        .reverse()
        .findLastIndex((sum) => test(sum)),
  };
}
