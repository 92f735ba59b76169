import fc from "fast-check";
import {
  groupBy,
  HashMap,
  HashSet,
  InvalidValueError,
  MeasuredSeq,
  measures,
  RrbVector,
  SortedMap,
  Vector,
} from "merkle-cells";
import { checked } from "merkle-cells/debug";
import { describe, expect, test } from "vitest";

describe.each([HashMap, SortedMap] as (typeof HashMap)[])("$name", (kind) => {
  const map = kind.from<number | null>({ a: 1, b: null });

  test("a fallback stands in for a missing value, and not for null", () => {
    expect([map.get("z", 5), map.get("b", 5), map.clear().first(5), map.clear().last(5)]).toEqual([5, null, 5, 5]);
    expect([map.find((n) => n === 9, undefined, 5), map.find((n) => n === null, undefined, 5)]).toEqual([5, null]);
    expect(map.update("z", 5, (n) => Number(n) + 1).get("z")).toBe(6);
    expect(map.update("b", 5, (n) => Number(n) + 1).get("b")).toBe(1);
    expect(map.update("z", 5, (n) => n)).toBe(map);
    const edited = map.edit((draft) => draft.clear().update("z", draft.get("a", 7), (n) => Number(n) + 1));
    expect(edited.toArray()).toEqual([["z", 8]]);
  });

  test("a test gets the value, the key and the map", () => {
    expect(map.find((value, key, whole) => value === 1 && key === "a" && whole === map)).toBe(1);
    expect(map.partition((_, key) => key === "a").map((side) => side.toJSON())).toEqual([{ a: 1 }, { b: null }]);
  });
});

test("the methods of maps and sets do what an array's do", () => {
  const property = fc.property(fc.array(fc.nat(300), { maxLength: 80, size: "max" }), fc.nat(310), (list, limit) => {
    const pairs = list.map((n) => [`k${n}`, n] as const);
    for (const value of [HashSet.from(list), HashMap.from(pairs), SortedMap.from(pairs)]) {
      const one = checked(value as HashSet<number>);
      const isLow = (n: number) => n < limit;
      expect([one.some(isLow), one.every(isLow)]).toEqual([list.some(isLow), list.every(isLow)]);
      expect(one.partition(isLow)[0].size).toBe(new Set(list.filter(isLow)).size);
      // `checked` compares each of these with its model.
      [one.find(isLow), one.find(isLow, { nth: 2 }, -1), one.findLast(isLow), one.first(), one.last(-1), one.clear()];
    }
  });
  fc.assert(property, { numRuns: 20 });
});

test("clearing what is empty, or a side of a partition that has everything, gives the same object", () => {
  for (const empty of [HashSet.empty(), HashMap.empty(), SortedMap.empty()]) expect(empty.clear()).toBe(empty);
  const set = HashSet.of(1, 2);
  expect(set.partition(() => true)[0]).toBe(set);
  expect(set.edit((draft) => draft.clear().add(3)).toArray()).toEqual([3]);
});

test("groupBy groups by content, in order, in sequences of the same type", () => {
  const keys = [[1, "a"], 1, 1n, "1", { id: 1 }];
  const property = fc.property(fc.array(fc.nat(99), { maxLength: 150, size: "max" }), (list) => {
    for (const from of [Vector.from, RrbVector.from, (all) => MeasuredSeq.from(measures.sum, all)]) {
      const groups = keys.map((key, i) => [key, from(list.filter((n) => n % 5 === i))] as const);
      const grouped = groupBy(from(list), (n) => structuredClone(keys[n % 5]));
      expect(grouped.hash).toEqual(HashMap.from(groups.filter(([, group]) => !group.isEmpty)).hash);
    }
  });
  fc.assert(property, { numRuns: 20 });
});

test("with a comparator, a key need not be a value", () => {
  const days = Vector.of("2020-03-01", "2019-01-01", "2021-01-01");
  const by = [(day: string) => new Date(day), (a: Date, b: Date) => +b - +a] as const;
  expect([days.sortBy(...by).first(), days.minBy(...by), days.maxBy(...by)]).toEqual([
    "2021-01-01",
    "2021-01-01",
    "2019-01-01",
  ]);
});

test("the arguments of Immutable.js that are not taken here get one of our errors", () => {
  const calls = [
    () => Vector.of(1).find(() => true, null as never),
    () => Vector.of(1).findLastIndex(() => true, null as never),
    () => HashSet.of(1).find(() => true, "a" as never),
    () => HashMap.from({ a: 1 }).update(((map) => map) as never, undefined as never),
    () => Vector.of(1).update(0, 5 as never),
    () => Vector.of(1, 2).sortBy(String, null as never),
    () => groupBy(Vector.of(1), () => undefined as never),
    () => groupBy([1] as never, () => 1),
  ];
  for (const call of calls) expect(call).toThrow(InvalidValueError);
});
