import { HashSet, openMemory } from "merkle-cells";
import { expect, test } from "vitest";
import { checkCounts } from "./counts.js";

test("reads and writes follow the depth of the trie, and not its size", async () => {
  await checkCounts(20_000);
});

test("where full leaves are commonest, an insert writes at most 12 cells on average, and 16 more if it splits one", async () => {
  const store = openMemory();
  let set = HashSet.from(Array(32 * 16 ** 2).keys());
  await store.put(set);
  const counts: number[] = [];
  for (let n = 1; n <= 200; n++) {
    const before = store.metrics.cellsWritten;
    set = set.add(-n);
    await store.commit("main", set);
    counts.push(store.metrics.cellsWritten - before);
  }
  expect(counts.reduce((sum, count) => sum + count) / counts.length).toBeLessThanOrEqual(12);
  expect(Math.max(...counts)).toBeLessThanOrEqual(Math.min(...counts) + 16);
});
