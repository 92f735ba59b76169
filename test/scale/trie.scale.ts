import { test } from "vitest";
import { checkCounts } from "../structures/trie/counts.js";

test("cells read and written in a HashSet and a HashMap of 1,000,000", async () => {
  console.log(await checkCounts(1_000_000));
});
