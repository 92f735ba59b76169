import { test } from "vitest";
import { exerciseHistory } from "../store/history.js";
import { onLevel } from "../store/support.js";

test("a history of 50,000 commits in LevelDB logs, syncs, verifies and collects", async () => {
  await exerciseHistory(await onLevel()(), await onLevel()(), 50_000);
});
