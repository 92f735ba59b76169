import { inspect } from "node:util";
import {
  ConflictError,
  HashMap,
  HashSet,
  MeasuredSeq,
  measures,
  merge,
  openMemory,
  RrbVector,
  SortedMap,
  Vector,
} from "merkle-cells";
import { describe, expect, test } from "vitest";
import { asyncOnly, cold } from "../../support/stores.js";

describe.each([Vector, RrbVector] as (typeof Vector)[])("$name takes Array's arguments", (kind) => {
  const large = kind.generate(100, (i) => 2 * i);

  test("from and fromAsync map", async () => {
    expect(kind.from([1, 2], (n, i) => `${n}:${i}`).toArray()).toEqual(["1:0", "2:1"]);
    expect(kind.from({ length: 100 }, (_, i) => 2 * i).equals(large)).toBe(true);
    expect((await kind.fromAsync([1, Promise.resolve(2)], async (n, i) => n + i)).toArray()).toEqual([1, 3]);
    expect([[1], [2]].map(kind.from as never)).toEqual([kind.of(1), kind.of(2)]);
  });

  test("a search takes an offset, a value, or what cannot be an element", () => {
    expect([large.findIndex((n) => n > 0, 5), large.findLast((n) => n > 0, 5)]).toEqual([5, 10]);
    expect([large.binarySearch(14), large.binarySearch(15)]).toEqual([14, undefined]);
    expect([large.includes(undefined as never), large.lastIndexOf(undefined as never)]).toEqual([false, -1]);
    for (const index of [1n, "1", 1.5, -1, 2 ** 32, Number.NaN]) expect(large.get(index as number)).toBeUndefined();
  });

  test("get is right at every index of a bulk build, whose last node may be wide", () => {
    const numbers = Array.from({ length: 100_000 }, (_, i) => i);
    const value = kind.from(numbers);
    expect(numbers.filter((i) => value.get(i) !== i)).toEqual([]);
  });
});

test("a MeasuredSeq is built with a mapping function", async () => {
  expect(MeasuredSeq.from(measures.sum, ["a", "bc"], (text) => text.length).summary()).toBe(3);
  expect((await MeasuredSeq.fromAsync(measures.sum, ["a", "bc"], (text) => text.length)).summary()).toBe(3);
});

test("sets and maps reduce with no initial value", () => {
  const add = (a: number, b: number) => a + b;
  for (const value of [HashSet.of(1, 2), HashMap.from({ a: 1, b: 2 }), SortedMap.from({ a: 1, b: 2 })]) {
    expect((value as HashSet<number>).reduce(add)).toBe(3);
  }
  expect(() => HashSet.empty<number>().reduce(add)).toThrow(TypeError);
});

describe("a draft", () => {
  test("iterates over what it held when the loop began", () => {
    const doubled = HashMap.empty<number, number>().edit((draft) => {
      expect(draft.isEmpty).toBe(true);
      for (let i = 0; i < 100; i++) draft.set(i, i);
      for (const [key, value] of draft) draft.set((key + 1) % 100, 2 * value);
      draft.mergeWith([[0, 1]], (ours, theirs) => ours + theirs);
      expect([[...draft.keys()].length, draft.isEmpty]).toEqual([100, false]);
    });
    expect(doubled.equals(HashMap.from(Vector.generate(100, (i) => [i, i ? 2 * (i - 1) : 199] as const)))).toBe(true);
  });

  test("of a set has its algebra, and leaves the other set alone", () => {
    const other = HashSet.from(Vector.generate(200, (i) => i));
    const result = HashSet.of(-1).edit((draft) => {
      draft
        .union(other)
        .delete(5)
        .add(500)
        .difference([6])
        .intersection([-1, 5, 6, 7, 500])
        .symmetricDifference([7, 8]);
    });
    expect([result.equals(HashSet.of(-1, 8, 500)), other.size, other.has(5)]).toEqual([true, 200, true]);
  });

  test("of a sequence sorts and reverses", () => {
    const result = RrbVector.of(2, 3).edit((draft) => {
      draft.push(1).sort().reverse();
      draft.push(draft.getOrThrow(0), ...draft);
    });
    expect(result.toArray()).toEqual([3, 2, 1, 3, 3, 2, 1]);
  });
});

test("a chunk can be read, compared and logged", () => {
  const value = Vector.generate(96, (i) => i % 32);
  const chunk = value.getChunk(32);
  expect([chunk.get(3), chunk.get(32), [...chunk].length]).toEqual([3, undefined, 32]);
  expect([chunk.equals(value.getChunk(0)), chunk.equals(value.set(0, -1).getChunk(0))]).toEqual([true, false]);
  expect(inspect(chunk)).toBe(`VectorLeaf(${chunk.hash})`);
});

test("a conflict between two additions is not resolved by an answer of undefined", () => {
  expect(() => merge({}, { k: 1 }, { k: 2 }, () => {})).toThrow(ConflictError);
  expect(merge<object>({ k: 0 }, { k: 1 }, {}, (conflict) => conflict.theirs)).toEqual({});
});

test("preload takes a hash, and branch a head's name", async () => {
  const { store, value } = await cold(
    Vector.generate(5000, (i) => i),
    asyncOnly(),
  );
  await store.preload(value.hash);
  expect(value.get(5)).toBe(5);
  const other = openMemory();
  const commit = await other.commit("main", 1);
  expect(await other.branch("copy", "main")).toEqual(commit);
  await expect(other.branch("copy", "none")).rejects.toThrow('no head "none"');
});

test("an update of a new head passes on the error of a function that needs a value", async () => {
  const update = openMemory().update<{ n: number }>("main", ({ n }) => ({ n: n + 1 }));
  await expect(update).rejects.toThrow(TypeError);
});
