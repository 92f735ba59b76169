import { expect, test } from "vitest";
import { killRepeatedly } from "../store/faults/kills.js";
import { canCutPower, cutPowerRepeatedly } from "../store/faults/power-cuts.js";

// Each run has new stores, since checking takes longer as their history grows.
test.each([10, 15, 20, 25, 30, 35, 40, 60, 100, 1100])(
  "100 kills, among commits of %i strings, lose nothing that was acknowledged",
  async (bulkSize) => {
    const hits = await killRepeatedly(100, { bulkSize });
    console.log("Kills in each phase:", hits);
    for (const phase of ["commit", "sync", "gc"]) expect(hits[phase]).toBeGreaterThan(5);
  },
);

test.skipIf(!canCutPower).each([
  [900, 40, 4],
  [100, 2500, 2],
])("%i power cuts, among commits of %i strings, lose nothing and raise no alarm", async (cuts, bulkSize, rounds) => {
  const hits = await cutPowerRepeatedly(cuts, { bulkSize, rounds });
  console.log("Cuts in each phase:", hits);
  for (const phase of ["open", "commit", "sync", "gc", "close"]) expect(hits[phase]).toBeGreaterThan(0);
});
