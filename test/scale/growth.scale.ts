import {
  HashMap,
  HashSet,
  MeasuredSeq,
  MemoryBackend,
  measures,
  RrbVector,
  SortedMap,
  Store,
  Vector,
} from "merkle-cells";
import { expect, test } from "vitest";
import { account } from "../sync/support.js";

const SAMPLES = 200;

function kind<T>(
  build: (numbers: number[]) => T,
  edit: (value: T, i: number) => T,
  get: (value: T, i: number) => unknown,
) {
  /** The mean of the cells that one edit commits, and the most that a cold get reads. */
  return async (size: number): Promise<{ written: number; read: number }> => {
    const backend = new MemoryBackend();
    const store = new Store(backend);
    let value = build(Array.from({ length: size }, (_, i) => i));
    const first = await store.commit("main", value as never);
    const before = store.metrics.cellsWritten;
    let read = 0;
    for (let n = 1; n <= SAMPLES; n++) {
      const place = (n * 104_729) % size;
      value = edit(value, place);
      await store.commit("main", value as never);
      const cold = new Store(backend);
      expect(get(await cold.get<T>(first.value), place)).toBe(place);
      read = Math.max(read, cold.metrics.cellsRead);
    }
    return { written: (store.metrics.cellsWritten - before) / SAMPLES, read };
  };
}

const entries = (numbers: number[]) => numbers.map((i) => [account(i), i] as const);

const kinds = {
  Vector: kind(
    (numbers) => Vector.from(numbers),
    (v, i) => v.set(i, -1),
    (v, i) => v.get(i),
  ),
  RrbVector: kind(
    (numbers) => RrbVector.from(numbers),
    (v, i) => v.insert(i, -1),
    (v, i) => v.get(i),
  ),
  MeasuredSeq: kind(
    (numbers) => MeasuredSeq.from(measures.sum, numbers),
    (v, i) => v.insert(i, -1),
    (v, i) => v.get(i),
  ),
  HashSet: kind(
    (numbers) => HashSet.from(numbers),
    (v, i) => v.add(-1 - i),
    (v, i) => v.has(i) && i,
  ),
  HashMap: kind(
    (numbers) => HashMap.from(entries(numbers)),
    (v, i) => v.set(account(i), -1),
    (v, i) => v.get(account(i)),
  ),
  SortedMap: kind(
    (numbers) => SortedMap.from(entries(numbers)),
    (v, i) => v.set(`${account(i)}+`, -1),
    (v, i) => v.get(account(i)),
  ),
};

test.each(Object.entries(kinds))("%s: cells for an edit and a get grow slowly with the size", async (name, measure) => {
  const [small, large] = [await measure(100_000), await measure(1_000_000)];
  console.log(name, small, large);
  expect(large.written).toBeLessThanOrEqual(Math.min(12, 1.5 * small.written));
  expect(large.read).toBeLessThanOrEqual(10);
});
