import { expect, test } from "vitest";
import { killRepeatedly } from "../store/faults/kills.js";
import { canCutPower, cutPowerRepeatedly } from "../store/faults/power-cuts.js";

test.each([
  [400, 20],
  [400, 100],
  [200, 1100],
])("%i kills, among commits of %i strings, lose nothing that was acknowledged", async (kills, bulkSize) => {
  const hits = await killRepeatedly(kills, { bulkSize });
  console.log("Kills in each phase:", hits);
  for (const phase of ["commit", "sync", "gc"]) expect(hits[phase]).toBeGreaterThan(20);
});

test.skipIf(!canCutPower).each([
  [800, 40, 4],
  [200, 2500, 2],
])("%i power cuts, among commits of %i strings, lose nothing and raise no alarm", async (cuts, bulkSize, rounds) => {
  const hits = await cutPowerRepeatedly(cuts, { bulkSize, rounds });
  console.log("Cuts in each phase:", hits);
  for (const phase of ["open", "commit", "sync", "gc", "close"]) expect(hits[phase]).toBeGreaterThan(0);
});
