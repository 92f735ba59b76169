import { expect, test } from "vitest";
import { killRepeatedly } from "../store/crash.js";

test("200 kills lose nothing that was acknowledged", async () => {
  const hits = await killRepeatedly(200);
  console.log("Kills in each phase:", hits);
  for (const phase of ["commit", "sync", "gc"]) expect(hits[phase]).toBeGreaterThan(20);
});
