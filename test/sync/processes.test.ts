import { test } from "vitest";
import { expectCheapSyncs, expectResumedAfterKill } from "./processes.js";

test("a sync between two processes costs what differs", async () => {
  await expectCheapSyncs(20_000);
});

test("a pull that is killed goes on where it was", async () => {
  await expectResumedAfterKill(100_000);
});
