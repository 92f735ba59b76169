import assert from "node:assert";
import { isDeepStrictEqual } from "node:util";
import { equals, iterableEquality, subsetEquality, typeEquality } from "@jest/expect-utils";
import {
  ChunkedBlob,
  HashMap,
  HashSet,
  MeasuredSeq,
  MissingCellError,
  measures,
  Ref,
  RrbVector,
  SortedMap,
  Vector,
} from "merkle-cells";
import { checked } from "merkle-cells/debug";
import { equalityTester } from "merkle-cells/testing";
import { chai, describe, expect, test } from "vitest";
import { noise } from "../../support/folders.js";
import { asyncOnly, cold } from "../../support/stores.js";

const numbers = (last: number) => Array.from({ length: 150 }, (_, i) => (i === 149 ? last : i));
const pairs = (last: number) => numbers(last).map((n, i) => [i, n] as const);
const bytes = (last: number) => new Uint8Array(noise(20_000)).fill(last % 256, -1);
const moved = (sequence) => sequence.take(70).concat(sequence.drop(70)).unshift(5).shift();

/** How to build a value whose last element is given, and how to edit it back to the same content. */
const kinds = {
  Vector: [(last) => Vector.from(numbers(last)), moved],
  RrbVector: [(last) => RrbVector.from(numbers(last)), moved],
  MeasuredSeq: [(last) => MeasuredSeq.from(measures.min, numbers(last)), moved],
  HashSet: [(last) => HashSet.from(numbers(last)), (set) => set.delete(3).add(-1).add(3).delete(-1)],
  HashMap: [(last) => HashMap.from(pairs(last)), (map) => map.delete(3).set(3, 3)],
  SortedMap: [(last) => SortedMap.from(pairs(last)), (map) => map.delete(3).set(3, 3)],
  ChunkedBlob: [(last) => ChunkedBlob.from(bytes(last)), (blob) => blob.slice(0, 99).concat(blob.slice(99))],
  Ref: [(last) => Ref.of(Vector.from(numbers(last))), (ref) => Vector.of(moved(ref.get())).getElementRef(0)],
  nested: [
    (last) => HashMap.from({ k: { list: RrbVector.from(numbers(last)) } }),
    (map) => map.updateIn(["k", "list"], moved),
  ],
};

/** Each comparison gets new objects, so that none profits from an earlier one. */
function forms(kind: string, last: number) {
  const [build, edit] = kinds[kind];
  return [
    async () => build(last),
    async () => edit(build(last)),
    async () => [build(last)].filter((value) => value.hash)[0],
    async () => (await cold(build(last))).value,
    async () => edit((await cold(build(last))).value),
  ];
}

const runners = {
  "assert.deepStrictEqual": (a, b) => assert.deepStrictEqual(a, b),
  "assert.deepEqual": (a, b) => assert.deepEqual(a, b),
  toEqual: (a, b) => expect(a).toEqual(b),
  toStrictEqual: (a, b) => expect(a).toStrictEqual(b),
  toMatchObject: (a, b) => expect({ value: a }).toMatchObject({ value: b }),
  "Jest's toStrictEqual": (a, b) => assert(equals(a, b, [iterableEquality, typeEquality], true)),
  "Jest's toMatchObject": (a, b) => assert(equals({ value: a }, { value: b }, [iterableEquality, subsetEquality])),
  "chai's deepEqual": (a, b) => chai.assert.deepEqual(a, b),
};

function accepts(runner: string, a: unknown, b: unknown): boolean {
  try {
    runners[runner](a, b);
    return true;
  } catch (error) {
    if ((error as Error).name !== "AssertionError") throw error;
    return false;
  }
}

describe.each(Object.keys(runners))("%s", (runner) => {
  test.each(Object.keys(kinds))(
    "accepts equal content and rejects other: %s, built, edited, hashed and loaded",
    async (kind) => {
      const [same, other] = [forms(kind, 149), forms(kind, 1000)];
      for (const [i, make] of same.entries()) {
        for (const j of [i, (i + 1) % 5, (i + 2) % 5]) {
          expect(accepts(runner, await make(), await same[j]()), `${i} and ${j}`).toBe(true);
          expect(accepts(runner, await same[j](), await make()), `${j} and ${i}`).toBe(true);
        }
        expect(accepts(runner, await make(), await other[i]()), `${i}`).toBe(false);
        expect(accepts(runner, await other[(i + 3) % 5](), await make()), `${i}`).toBe(false);
      }
    },
  );

  test("rejects the same elements in another type, under another measure, or of another type", () => {
    const all = () => [
      ...[Vector.of(1), RrbVector.of(1), HashSet.of(1), Vector.of(1n), Vector.of("1"), Ref.of(1), Ref.of(1n)],
      ...[
        MeasuredSeq.of(measures.min, 1),
        MeasuredSeq.of(measures.max, 1),
        HashMap.from({ a: 1 }),
        SortedMap.from({ a: 1 }),
      ],
    ];
    for (const [i, a] of all().entries()) {
      expect(all().map((b) => accepts(runner, a, b))).toEqual(all().map((_, j) => i === j));
      expect(accepts(runner, [1], a)).toBe(false);
    }
  });
});

test("a value works as before once it has been compared, under checked too", () => {
  const value = moved(RrbVector.from(numbers(149)));
  expect(checked(value)).toEqual(RrbVector.from(numbers(149)));
  expect(Object.keys(value)).toEqual(["size", "cid"]);
  expect(checked(value).push(1).drop(149).toArray()).toEqual([149, 1]);
});

test("a shallow comparison of the fields does not find different maps equal, before a deep one or after", () => {
  const [a, b] = [HashMap.from({ k: 1 }), HashMap.from({ k: 2 })];
  const isShallowEqual = () => Object.keys(a).every((key) => Object.is(a[key], b[key]));
  expect(isShallowEqual()).toBe(false);
  expect(a).not.toEqual(b);
  expect(isShallowEqual()).toBe(false);
});

describe("values from a store that must wait", () => {
  const load = async (kind: string, last: number) => (await cold(kinds[kind][0](last), asyncOnly())).value;

  test.each(Object.keys(kinds))("assert compares them by hash: %s", async (kind) => {
    assert.deepStrictEqual(await load(kind, 149), kinds[kind][0](149));
    assert.notDeepStrictEqual(await load(kind, 149), await load(kind, 1000));
  });

  test("one that cannot be hashed without a fetch equals nothing else", async () => {
    const edited = async (n: number) => {
      const { store, value } = await cold(
        RrbVector.generate(50_000, (i) => i),
        asyncOnly(),
      );
      return store.resolve(() => value.drop(25_001).set(0, n));
    };
    const [a, b] = [await edited(1), await edited(2)];
    expect(() => a.hash).toThrow(MissingCellError);
    expect(isDeepStrictEqual(a, b)).toBe(false);
  });

  // A tester cannot be removed, so this test comes last.
  test("toEqual reads the elements, so it throws, until equalityTester is added", async () => {
    const [a, b] = [await load("HashMap", 149), await load("HashMap", 1000)];
    expect(() => expect(a).toEqual(b)).toThrow(MissingCellError);
    expect.addEqualityTesters([equalityTester]);
    for (const kind of Object.keys(kinds)) {
      expect({ value: await load(kind, 149) }).toStrictEqual({ value: kinds[kind][0](149) });
      expect(await load(kind, 149)).not.toEqual(await load(kind, 1000));
    }
    expect(equals(a, await load("HashMap", 149), [equalityTester, iterableEquality])).toBe(true);
    expect(Vector.repeat(1, 1e12)).toEqual(Vector.repeat(1, 1e12));
    expect(Vector.of(1)).toEqual(expect.any(Vector));
  });
});
