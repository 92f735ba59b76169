import { describe, expect, test } from "vitest";
import { runChain } from "./chains.js";
import { levels, types } from "./support.js";

describe.each(["RrbVector", "MeasuredSeq"] as const)("%s", (name) => {
  const from = types[name];

  test.each([1e9, 2, 1])("keeps to an array through edits, with elements below %d", async (alphabet) => {
    await runChain({ from, size: 2500, steps: 500, checkEvery: 25, alphabet });
  });

  test("keeps to an array through thousands of edits at four levels", async () => {
    const result = await runChain({ from, size: 100_000, steps: 2000, checkEvery: 500, alphabet: 1e9 });
    expect(levels(result)).toBeGreaterThanOrEqual(4);
  });
});

test.each([1050, 33_000])("a Vector keeps to an array through thousands of edits around %d elements", async (size) => {
  await runChain({ from: types.Vector, size, steps: 2000, checkEvery: size / 60, alphabet: 1e9, reach: 300 });
});
