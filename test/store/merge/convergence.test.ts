import fc from "fast-check";
import { expect, test } from "vitest";
import { random, range } from "../../structures/diff/support.js";
import { gossip, lockstep } from "./gossip.js";

test.each([2, 3, 4, 5])("%i replicas always hold what their edits give, reach one commit and go quiet", (count) =>
  fc.assert(
    fc.asyncProperty(fc.noShrink(fc.nat()), (seed) => gossip(seed, count, 40)),
    { numRuns: 3 },
  ),
);

const next = random(1);

test.each<[string, number, (replica: number) => number[]]>([
  ["three replicas that all merge each other", 3, (replica) => range(3).filter((i) => i !== replica)],
  ["a ring of four", 4, (replica) => [(replica + 1) % 4]],
  ["four that each merge another at random", 4, (replica) => [(replica + 1 + next(3)) % 4]],
])("%s read no more cells as their history grows, beside gc", async (_, count, sourcesOf) => {
  // An edit takes several rounds to reach every replica unless all merge each other, and `keep` has to cover those.
  const costs = (await lockstep(count, 45, 5, sourcesOf, count === 3 ? 20 : 60)).map((cost) => cost.cells);
  const sum = (list: number[]) => list.reduce((a, b) => a + b);
  expect(sum(costs.slice(30))).toBeLessThan(2 * sum(costs.slice(0, 15)));
});
