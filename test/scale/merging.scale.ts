import { expect, test } from "vitest";
import { gossip, lockstep } from "../store/merge/gossip.js";
import { range } from "../structures/diff/support.js";
import { mergeRandomTables, TABLE_KINDS } from "../structures/merge/random-tables.js";

test.each([2, 3, 4, 5])("%i replicas converge in 50 random histories", async (count) => {
  for (const seed of range(50)) await gossip(seed, count, 100);
});

test.each(TABLE_KINDS)("800 random edits of a table with %s merge to a valid table, or conflict", (_, options) =>
  mergeRandomTables(options, 800),
);

test("the last hundred of 1,000 rounds of three replicas cost at most twice the first hundred, beside gc", async () => {
  const costs = await lockstep(3, 1000, 10, (replica) => range(3).filter((i) => i !== replica));
  for (const measure of ["cells", "micros"] as const) {
    const [first, last] = [costs.slice(0, 100), costs.slice(-100)].map((some) =>
      some.reduce((sum, cost) => sum + cost[measure], 0),
    );
    console.log(`${measure}: ${first} in the first hundred rounds, and ${last} in the last`);
    expect(last).toBeLessThanOrEqual(2 * first);
  }
});
