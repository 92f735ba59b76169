import { describe, expect, test } from "vitest";
import { insertCost, kindsOfData } from "../structures/chunked-tree/insert-cost.js";
import { replay } from "../structures/chunked-tree/replay.js";
import { check, eachType, near, range, swapHalves, types } from "../structures/sequence/support.js";
import { hasData } from "../support/data.js";

test.each(Object.keys(kindsOfData))("400 inserts into 1,000,000 elements: %s", async (kind) => {
  const cost = await insertCost(kindsOfData[kind], 1_000_000, 400);
  console.log(kind, cost);
  expect(cost.meanCells).toBeLessThanOrEqual(12);
  expect(cost.worstFed).toBeLessThanOrEqual(5000);
});

test("400 inserts into 1,000,000 elements in runs of 10,000", async () => {
  const cost = await insertCost((index) => Math.floor(index / 10_000), 1_000_000, 400);
  console.log("runs of 10,000", cost);
  expect(cost.meanCells).toBeLessThanOrEqual(16);
});

describe.each(["RrbVector", "MeasuredSeq"] as const)("%s", (type) => {
  test.skipIf(!hasData)("replays the automerge-paper trace", () => replay("automerge-paper", type));

  test("swaps the halves of 1,000,000 elements 20,000 times", () => swapHalves(types[type], 1_000_000, 20_000));
});

test.each(eachType)("%s joins every pair of sizes near the capacity of three levels", (_, from) => {
  for (const a of near(32_768)) {
    for (const b of near(32, 1024, 1056, 32_768)) {
      check(from(range(a)).concat(from(range(b, a))), range(a + b));
      check(from(range(b)).concat(from(range(a, b))), range(a + b));
    }
  }
});
