import { MeasuredSeq, measures, RrbVector, SortedMap } from "merkle-cells";
import { expect, test } from "vitest";

/* The values that the manuals of Haskell's rrb-vector and seqn give for their own functions. */

const { of } = RrbVector;

test("rrb-vector's examples", () => {
  expect([...RrbVector.repeat(42, 5)]).toEqual([42, 42, 42, 42, 42]);
  expect([...of(2, 3, 4).unshift(1)]).toEqual([1, 2, 3, 4]);
  expect([...of(1, 2, 3).push(4)]).toEqual([1, 2, 3, 4]);
  expect([...of(1, 2, 3).concat(of(4, 5))]).toEqual([1, 2, 3, 4, 5]);
  const three = of<number>(1, 2, 3);
  expect([three.first(), [...three.shift()]]).toEqual([1, [2, 3]]);
  expect([[...three.pop()], three.last()]).toEqual([[1, 2], 3]);
  expect([...three.map((x) => x + 1)]).toEqual([2, 3, 4]);
  expect([...three.reverse()]).toEqual([3, 2, 1]);
  const columns = of([1, "a"], [2, "b"], [3, "c"]).unzip();
  expect(columns.map((column) => [...column])).toEqual([
    [1, 2, 3],
    ["a", "b", "c"],
  ]);
});

test("seqn's searches", () => {
  const xs = MeasuredSeq.of(measures.sum, 1, 2, 3, 4);
  expect([1, 2, 3, 4].map((end) => xs.sliceSummary(0, end))).toEqual([1, 3, 6, 10]);
  expect([0, 1, 2, 3].map((start) => xs.sliceSummary(start))).toEqual([10, 9, 7, 4]);
  expect([4, 20].map((limit) => xs.searchPrefix((sum) => sum > limit))).toEqual([2, -1]);
  expect([4, 20].map((limit) => xs.searchSuffix((sum) => sum > limit))).toEqual([2, -1]);
});

test("seqn's tasks", () => {
  const task = (name: string, cost: number) => ({ name, cost });
  const list = [task("A", 50), task("B", 30), task("C", 60)];
  const summed = MeasuredSeq.from(measures.field("cost", measures.sum), list);
  expect(summed.summary()).toBe(140);
  const changed = summed.unshift(task("D", 100)).delete(2);
  expect([[...changed].map(({ name }) => name), changed.summary()]).toEqual([["D", "A", "C"], 210]);

  const tasks = MeasuredSeq.from(measures.field("cost", measures.all({ sum: measures.sum, max: measures.max })), list);
  expect(tasks.summary()).toEqual({ sum: 140, max: 60 });
  const split = (budget: number) =>
    tasks.splitAt(tasks.searchPrefix(({ sum }) => sum > budget)).map((part) => [...part]);
  expect(split(100)).toEqual([list.slice(0, 2), list.slice(2)]);
  expect(split(10)).toEqual([[], list]);
});

test("seqn's count of the smaller elements in a slice, from summaries that are multisets", () => {
  type Multiset = SortedMap<number, number>;
  const multiset = {
    name: "multiset",
    of: (x: number): Multiset => SortedMap.from([[x, 1]]),
    combine: (a: Multiset, b: Multiset): Multiset => a.mergeWith(b, (m, n) => m + n),
  };
  const numbers = Array.from({ length: 1500 }, (_, i) => (i * i) % 23);
  const below = (count: number, set: Multiset): number =>
    [...set.range({ lt: 9 })].reduce((sum, [, n]) => sum + n, count);
  expect(MeasuredSeq.from(multiset, numbers).reduceSliceSummaries(17, 1400, below, 0)).toBe(
    numbers.slice(17, 1400).filter((x) => x < 9).length,
  );
});
