import { MeasuredSeq, measures, openMemory, RrbVector, SortedMap } from "merkle-cells";
import { expect, test } from "vitest";
import { check, range, type Seq, stored } from "../sequence/support.js";
import { insertCost, itemsFed, kindsOfData } from "./insert-cost.js";

test.each(Object.keys(kindsOfData))("an insert into 1,000,000 elements costs little: %s", async (kind) => {
  const { meanCells, worstFed } = await insertCost(kindsOfData[kind], 1_000_000, 40);
  expect(meanCells).toBeLessThanOrEqual(12);
  expect(worstFed).toBeLessThanOrEqual(5000);
});

test("an insert into a run costs the logarithm of its length", async () => {
  const costs = [];
  for (const size of [1e6, 1e9, 1e12]) {
    const value = RrbVector.repeat<number>(0, size).insert(size / 2, 1);
    const fed = itemsFed(value);
    const store = openMemory();
    const loaded = await store.get<RrbVector<number>>(await store.put(value));
    expect([loaded.size, loaded.get(size / 2), loaded.get(size / 2 + 1)]).toEqual([size + 1, 1, 0]);
    const front = RrbVector.repeat<number>(0, size / 2);
    expect(loaded.equals(front.push(1).concat(front))).toBe(true);
    costs.push(Math.max(fed / 200, store.metrics.cellsWritten, loaded.validate().cells) / Math.log2(size));
  }
  expect(Math.max(...costs)).toBeLessThan(2);
});

test.each([1, 2, 7, 63, 64, 100, 1000])(
  "a period of %d, repeated by doubling, has the hash of a fresh build",
  (period) => {
    const count = Math.ceil(70_000 / period);
    const model = range(period * count).map((i) => i % period);
    check(RrbVector.from(range(period)).times(count).insert(777, -1) as Seq, model.toSpliced(777, 0, -1));
  },
);

test("edits do no hashing, and toCanonical re-cuts the same value in place", () => {
  const value = RrbVector.from(range(5000)).toCanonical();
  const edited = value.insert(2500, -1).delete(2500);
  expect([value.isCanonical, edited.isCanonical]).toEqual([true, false]);
  expect(edited.toCanonical()).toBe(edited);
  expect(edited.isCanonical).toBe(true);
  expect(edited.equals(value)).toBe(true);
});

test("an iterator survives the re-cutting of its sequence", () => {
  const value = RrbVector.from(range(3000)).push(3000);
  const seen = [];
  for (const item of value) if (seen.push(item) === 1500) value.hash;
  expect(seen).toEqual(range(3001));
});

test("cold slices, joins and comparisons read O(log n) cells", async () => {
  const open = await stored(RrbVector.from(range(300_000)));
  const uses: ((value: RrbVector<number>) => unknown)[] = [
    (value) => value.slice(1234, 234_567).hash,
    (value) => value.drop(100_000).concat(value.take(100_000)).hash,
    (value) => value.splice(150_000, 5000, 1, 2, 3).hash,
    (value) => value.shift().pop().hash,
    (value) => value.times(1000).hash,
    (value) => value.commonPrefixLength(value.set(200_000, -1)),
    (value) => value.takeLastWhile((x) => x > 299_990),
  ];
  for (const use of uses) {
    const { store, value } = await open();
    use(value);
    expect(store.metrics.cellsRead, `${use}`).toBeLessThanOrEqual(40);
  }
});

test("the hashes of the relaxed trees never change", () => {
  const numbers = range(3000);
  const values = [
    RrbVector.from(numbers),
    MeasuredSeq.from(measures.sum, numbers),
    SortedMap.from(numbers.map((i) => [`k${i}`, i] as const)),
  ];
  expect(values.map(({ hash }) => `${hash}`)).toMatchInlineSnapshot(`
    [
      "bafyreigwds42vldzng67qxxmvm6is3x7ptp6644mo2b32o4dtvviilxghm",
      "bafyreiezbmg7cvadypt54cetmjmejwdq4lqbgcdvug4asqwlbwwtzrn5lq",
      "bafyreibjwct4qglmuoadqumnylmwavebiw3u3uzhju3kgvhh4udmbqxvki",
    ]
  `);
});
