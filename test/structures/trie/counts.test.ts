import { test } from "vitest";
import { checkCounts } from "./counts.js";

test("reads and writes follow the depth of the trie, and not its size", async () => {
  await checkCounts(50_000);
});
