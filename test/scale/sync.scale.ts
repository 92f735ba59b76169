import { test } from "vitest";
import { expectCheapSyncs, expectResumedAfterKill } from "../sync/processes.js";

test("syncs of a map of 1,000,000 keys between two processes cost what differs", async () => {
  console.table(await expectCheapSyncs(1_000_000));
});

test("a pull of 1,000,000 keys that is killed goes on where it was", async () => {
  console.log(`${await expectResumedAfterKill(1_000_000)} cells were sent twice`);
});
