import fc from "fast-check";
import {
  compare,
  equals,
  Hash,
  HashMap,
  HashSet,
  hashOf,
  Ref,
  RrbVector,
  SortedMap,
  type Value,
  Vector,
} from "merkle-cells";
import { arbitraries } from "merkle-cells/testing";
import { expect, test } from "vitest";
import { cold } from "../../support/stores.js";

const byHash = (values: Value[], hash: (value: never) => Hash): Value[] =>
  values.sort((a, b) => Buffer.compare(hash(a as never).bytes, hash(b as never).bytes));

const ASCENDING: Value[] = [
  ...[null, false, true],
  ...[-Infinity, -(2 ** 60), -1, -0.5, 0, Number.MIN_VALUE, 2, 10, Infinity, NaN],
  ...[-(2n ** 70n), 0n, 2n ** 53n, 2n ** 53n + 1n],
  ...["", "B", "a", "a".repeat(600), "a".repeat(70_000), `${"a".repeat(70_000)}b`, "b", "\uffff", "\u{10000}"],
  ...[new Uint8Array(0), new Uint8Array(1), new Uint8Array(70_000), Uint8Array.of(1), Uint8Array.of(255)],
  ...[[], [null], [1], [1, null], [1, "a"], [2], ["a".repeat(600)], [[]]],
  ...[{}, { a: 1 }, { a: 1, b: 0 }, { a: 2 }, { b: 0 }],
  ...[0, 128, 255].map((byte) => Hash.fromBytes(new Uint8Array(32).fill(byte))),
  ...byHash([Ref.of(1), Ref.of(2), Ref.of(3)], (ref: Ref<number>) => ref.hash),
  ...byHash([Vector.empty(), RrbVector.empty(), HashSet.empty(), HashMap.empty(), Vector.of(1), Vector.of(2)], hashOf),
];

test("the order is by type, and then by content", async () => {
  const copies = (await cold(Vector.from(ASCENDING))).value.toArray();
  for (const [i, a] of ASCENDING.entries()) {
    expect(copies.map((b) => compare(a, b))).toEqual(copies.map((_, j) => Math.sign(i - j)));
    expect(copies.map((b) => equals(a, b))).toEqual(copies.map((_, j) => i === j));
  }
  const { value } = await cold(SortedMap.from(ASCENDING.map((key, n): [Value, number] => [key, n]).reverse()));
  expect([...value.values()]).toEqual([...ASCENDING.keys()]);
});

test("it is total, and only equal hashes tie", () => {
  const { near } = fc.letrec<{ near: Value }>((tie) => ({
    near: fc.oneof(
      { maxDepth: 2 },
      fc.constantFrom<Value>(null, 0, -0, 1, NaN, 1n, "a", Uint8Array.of(97)),
      fc.array(tie("near"), { maxLength: 2 }),
      fc.dictionary(fc.constantFrom("b", "aa", "1", "10"), tie("near"), { maxKeys: 2 }),
    ),
  }));
  fc.assert(
    fc.property(fc.array(fc.oneof(near, near, arbitraries.value({ maxDepth: 1 })), { minLength: 8 }), (values) => {
      const sorted = values.toSorted(compare);
      for (const [i, a] of sorted.entries()) {
        for (const b of sorted.slice(i)) {
          const isSame = hashOf(a).equals(hashOf(b));
          expect([compare(a, b), compare(b, a), equals(a, b)]).toEqual(isSame ? [0, 0, true] : [-1, 1, false]);
        }
      }
    }),
    { numRuns: 30 },
  );
});

test("strings are in the order of their UTF-8", () => {
  const text = fc.string({
    unit: fc.constantFrom("a", "é", "\ud7ff", "\ue000", "\uffff", "😀", "\u{10ffff}"),
    maxLength: 3,
  });
  fc.assert(fc.property(text, text, (a, b) => compare(a, b) === Buffer.compare(Buffer.from(a), Buffer.from(b))));
});
