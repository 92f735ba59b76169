import fc from "fast-check";
import type { Description, List, Pairs, Piece, Spec } from "./encoder/notation.js";

const hex = (constraints: fc.IntArrayConstraints) =>
  fc.uint8Array(constraints).map((bytes) => Buffer.from(bytes).toString("hex"));

const near = (...limits: number[]) =>
  fc.tuple(fc.constantFrom(...limits), fc.integer({ min: -4, max: 4 })).map(([limit, step]) => limit + step);

export const text = fc.oneof(
  fc.string({ unit: "binary", maxLength: 4 }),
  // The orders of UTF-8 and UTF-16 differ on the last three.
  fc.string({ unit: fc.constantFrom("a", "b", "1", '"', "\n", "é", "\ufeff", "\uffff", "😀"), maxLength: 3 }),
  fc.constantFrom("__proto__", "/", "9", "10"),
);

export const number: fc.Arbitrary<Description> = fc.oneof(
  fc.maxSafeInteger(),
  near(0, 24, 2 ** 8, 2 ** 16, 2 ** 32, 2 ** 53, -(2 ** 32), -(2 ** 53)),
  fc.double().map((n) => ({ number: String(n) })),
  fc.constantFrom("NaN", "Infinity", "-Infinity", "-0").map((name) => ({ number: name })),
);

export const bigint: fc.Arbitrary<Description> = fc
  .oneof(
    fc.bigInt(),
    fc.tuple(fc.constantFrom(0n, 2n ** 53n, -(2n ** 53n), 2n ** 64n), fc.bigInt(-2n, 2n)).map(([a, b]) => a + b),
  )
  .map((n) => ({ bigint: String(n) }));

export const randomBytes = (length: fc.Arbitrary<number>): fc.Arbitrary<Piece> =>
  fc.tuple(fc.nat().map(String), length).map((random) => ({ random }));

/** Text or bytes at the limit of a slot, or now and then at that of a cell. */
const long: fc.Arbitrary<Description> = fc
  .oneof({ weight: 20, arbitrary: near(508) }, { weight: 1, arbitrary: near(65_536) })
  .chain((length) =>
    fc.oneof(
      randomBytes(fc.constant(length)).map((piece) => ({ bytes: [piece] })),
      fc.constantFrom("61", "c3a9", "f09f9880").map((unit): Description => {
        return { text: [{ repeat: [Math.ceil((2 * length) / unit.length), unit] }] };
      }),
    ),
  );

export const scalar: fc.Arbitrary<Description> = fc.oneof(
  fc.constantFrom(null, true, false),
  number,
  bigint,
  text,
  hex({ maxLength: 3 }).map((piece) => ({ bytes: [piece] })),
  hex({ minLength: 32, maxLength: 32 }).map((hash) => ({ hash })),
  long,
);

export const pairsOf = (key: fc.Arbitrary<Description>, value: fc.Arbitrary<Description>, maxLength: number) =>
  fc
    .array(fc.tuple(key, value), { maxLength, size: "max" })
    .map((entries): Pairs => [entries.map(([k]) => k), entries.map(([, v]) => v)]);

/** A measure that takes any element. */
const anyMeasure: fc.Arbitrary<Spec> = fc.letrec<{ spec: Spec }>((tie) => ({
  spec: fc.oneof(
    { maxDepth: 2 },
    fc.constantFrom("std/min", "std/max", "test/shape"),
    fc
      .uniqueArray(fc.tuple(text, tie("spec")), { selector: ([key]) => key, minLength: 1, maxLength: 3 })
      .map((parts) => ["all", ...parts.flat()]),
  ),
})).spec;

/** Any value, with up to `width` members in each collection and `depth` collections within one another. */
export function value(depth: number, width = 4): fc.Arbitrary<Description> {
  if (depth === 0) return scalar;
  const inner = value(depth - 1);
  const list: fc.Arbitrary<List> = fc.array(inner, { maxLength: width, size: "max" });
  const pairs = pairsOf(inner, inner, width);
  return fc.oneof(
    { weight: 4, arbitrary: scalar },
    list,
    pairsOf(text, inner, width).map((record) => ({ record })),
    inner.map((ref) => ({ ref })),
    list.map((vector) => ({ vector })),
    list.map((hashSet) => ({ hashSet })),
    pairs.map((hashMap) => ({ hashMap })),
    list.map((rrbVector) => ({ rrbVector })),
    fc.tuple(anyMeasure, list).map((measuredSeq) => ({ measuredSeq })),
    pairs.map((sortedMap) => ({ sortedMap })),
    randomBytes(fc.nat(1000)).map((piece) => ({ blob: [piece] })),
  );
}

/** Plain data on both sides of the limits of `fromJS`. */
export function data(depth: number): fc.Arbitrary<Description> {
  const heavy = fc.nat(3000).map((length): Description => ({ text: [{ repeat: [length, "c3a9"] }] }));
  if (depth === 0) return fc.oneof(value(1), heavy);
  const inner = data(depth - 1);
  const list = fc.array(inner, { minLength: 1, maxLength: 6 });
  return fc.oneof(
    inner,
    list,
    pairsOf(text, inner, 6).map((record) => ({ record })),
    fc.tuple(near(62), list).map(([n, rest]): Description => [{ range: [0, n] }, ...rest]),
    near(64).map((n): Description => ({ record: [[{ names: ["k", 0, n] }], [null]] })),
  );
}

/** At least `size` distinct numbers and strings, with a few values of any type and a repetitive stretch among them. */
export const longList = (size: number): fc.Arbitrary<List> =>
  fc
    .tuple(
      fc.integer(),
      fc.nat(size),
      fc.nat(200),
      fc.array(value(1), { maxLength: 20 }),
      fc.array(text, { maxLength: 3 }),
      text,
    )
    .map(([from, numbers, more, others, period, prefix]) => [
      { range: [from, from + numbers] },
      ...others,
      { repeat: [more, period] },
      { names: [prefix, numbers, size + more] },
    ]);
