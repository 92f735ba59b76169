import { expect, test } from "vitest";
import { damageRepeatedly } from "../store/faults/damage.js";
import { buildSample } from "../store/faults/sample.js";

test("2,000 flips, cuts and deletions are each harmless or reported, and salvage restores each", async () => {
  const samples = [await buildSample(1), await buildSample(2), await buildSample(4, true), await buildSample(6)];
  const outcomes = await damageRepeatedly(2000, samples);
  console.log("Found by:", outcomes);
  for (const outcome of ["opening", "verify", "gc", "harmless"]) expect(outcomes[outcome]).toBeGreaterThan(20);
});
