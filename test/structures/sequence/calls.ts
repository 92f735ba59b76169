import fc, { type Arbitrary } from "fast-check";
import { RrbVector, Vector } from "merkle-cells";
import { range, type Seq } from "./support.js";

/** A method's name and arguments. */
export type Call = readonly [name: string, args: readonly unknown[]];

type Draft = Record<string, (...args: unknown[]) => unknown>;

/** An argument that depends on the sequence that it is passed to. */
class FromInput {
  constructor(readonly make: (input: Seq) => unknown) {}
}

export const argsFor = (input: Seq, args: readonly unknown[]): unknown[] =>
  args.map((arg) => (arg instanceof FromInput ? arg.make(input) : arg));

const rank = (value: unknown): number => (typeof value === "number" ? value : 3);

export const element: Arbitrary<unknown> = fc.oneof(
  { weight: 12, arbitrary: fc.nat(9) },
  fc.constantFrom(null, "a", { id: 1 }, [1, 2], Uint8Array.of(1), "L".repeat(600), Vector.of(1)),
);

const odd = fc.constantFrom(0, -0, 1.5, -1.5, NaN, Infinity, -Infinity, 31, 32, 33, 64);
const index = fc.oneof(
  { weight: 3, arbitrary: fc.nat(1000).map((n) => new FromInput(({ size }) => Math.round((size * n) / 1000))) },
  fc.integer({ min: -2, max: 1 }).map((n) => new FromInput(({ size }) => size + n)),
  fc.integer({ min: -70, max: 70 }),
  odd,
);
const optional = fc.option(index, { nil: undefined });
const few = fc.array(element, { maxLength: 4 });
const many = fc.oneof(few, fc.nat(100).map(range));
const part = fc
  .tuple(fc.integer({ min: -40, max: 40 }), fc.option(fc.integer({ min: -40, max: 40 }), { nil: undefined }))
  .map(([start, end]) => new FromInput((input) => input.slice(start % 3 === 0 ? 0 : start, end)));
const sequence = fc.oneof(
  part,
  many.map((items) => new FromInput(() => Vector.from(items as number[]))),
  many.map((items) => new FromInput(() => RrbVector.from(items as number[]))),
);
const iterable = fc.oneof(many, sequence);
const test = fc.oneof(
  fc.nat(10).map((limit) => (value: unknown) => rank(value) < limit),
  fc.nat(200).map((limit) => (_: unknown, i: number) => i % 200 < limit),
);
const fn = fc.constantFrom(
  (value: unknown) => value ?? null,
  (value: unknown, i: unknown) => (rank(value) + rank(i)) % 11,
);
const step = fc.constant((sum: unknown, value: unknown, i: number) => (rank(sum) * 3 + rank(value) + i) % 101);
const find = fc.record({ offset: fc.integer({ min: -70, max: 70 }), nth: fc.nat(3) }, { requiredKeys: [] });
const just = fc.constant;

/** The arguments, or with `least` any number of them from that many up. */
const takes = (parts: Arbitrary<unknown>[], least = parts.length): Arbitrary<unknown[]> =>
  fc.tuple(fc.tuple(...parts), fc.integer({ min: least, max: parts.length })).map(([all, n]) => all.slice(0, n));

const named = (names: string, args: Arbitrary<unknown[]>): Record<string, Arbitrary<unknown[]>> =>
  Object.fromEntries(names.split(" ").map((name) => [name, args]));

const draftMethods = {
  ...named("pop shift clear toArray", takes([])),
  ...named("first last", takes([element], 0)),
  ...named("at delete", takes([index])),
  get: takes([index, element], 1),
  ...named("set insert", takes([index, element])),
  ...named("push unshift", few),
  update: fc.oneof(takes([index, fn]), takes([index, element, fn])),
  splice: takes([optional, optional, element, element], 0),
  pushAll: takes([iterable]),
  concat: takes([iterable, element], 0),
};

export const callsOf = (methods: Record<string, Arbitrary<unknown[]>>): Arbitrary<Call> =>
  fc.oneof(...Object.entries(methods).map(([name, args]) => args.map((given): Call => [name, given])));

/** Goes on after a bad index, as a caller that catches the error would. */
function editBy(calls: readonly Call[]): FromInput {
  return new FromInput((input) => (draft: Draft) => {
    for (const [name, args] of calls) {
      try {
        draft[name](...argsFor(input, args));
      } catch (error) {
        if (!(error instanceof RangeError)) throw error;
      }
    }
  });
}

/** The arguments of every method that the three sequences share and that is synchronous. */
export const methods: Record<string, Arbitrary<unknown[]>> = {
  ...draftMethods,
  ...named("reverse keys entries", takes([])),
  ...named("getOrThrow getElementRef take drop takeLast dropLast splitAt", takes([index])),
  ...named("takeWhile dropWhile span takeLastWhile dropLastWhile spanLast", takes([test])),
  ...named("filter partition some every forEach", takes([test])),
  ...named("find findLast", takes([test, fc.oneof(find, fc.nat(70)), element], 1)),
  ...named("findIndex findLastIndex", takes([test, find], 1)),
  ...named("indexOf lastIndexOf includes", takes([element, optional], 1)),
  ...named("startsWith endsWith indicesOfSlice includesSlice isSubsequenceOf", takes([iterable])),
  ...named("commonPrefixLength compare", takes([sequence])),
  map: takes([fn]),
  ...named("sortBy minBy maxBy", takes([fn, just((a: unknown, b: unknown) => (rank(b) % 3) - (rank(a) % 3))], 1)),
  ...named("reduce reduceRight", takes([step, just(1)], 1)),
  ...named("scan scanRight", takes([step, element])),
  slice: takes([optional, optional, fc.constantFrom(1, 2, 7, -1, -3, 0, 1.5)], 0),
  values: takes(
    [
      fc.record(
        { from: fc.oneof(odd, fc.integer({ min: -70, max: 70 })), reverse: fc.boolean() },
        { requiredKeys: [] },
      ),
    ],
    0,
  ),
  times: takes([fc.constantFrom(-1, 0, 1, 2, 3, 2.5, NaN)]),
  flatMap: takes([
    fc.constantFrom(
      (x: unknown) => [x, x],
      rank,
      (x: unknown) => RrbVector.repeat(1, rank(x) % 3),
    ),
  ]),
  product: takes([few, fn]),
  filterMap: takes([just((value: unknown) => (rank(value) % 2 ? undefined : null))]),
  partitionMap: takes([just((value: unknown) => (rank(value) % 2 ? { left: null } : { right: value }))]),
  join: takes([just("-")], 0),
  intersperse: takes([element]),
  sort: takes([just((a: unknown, b: unknown) => (rank(b) % 3) - (rank(a) % 3))], 0),
  findIndices: takes([test, fc.record({ reverse: fc.boolean() })], 1),
  binarySearch: takes([fc.constantFrom(-1, 0, 1).map((side) => () => side)]),
  zip: takes([iterable, iterable], 1),
  zipWith: fc.oneof(takes([iterable, fn]), takes([iterable, iterable, just((...all: unknown[]) => all)])),
  unzip: takes([
    fc.constantFrom(
      (x: unknown, i: number) => [x, i],
      (x: unknown, i: number) => [i, x, null],
    ),
  ]),
  mergeWith: takes([sequence, just((ours: unknown, theirs: unknown) => theirs ?? ours ?? 0)]),
  edit: takes([fc.array(callsOf(draftMethods), { maxLength: 12, size: "max" }).map(editBy)]),
};
