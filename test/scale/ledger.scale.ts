import { SortedMap } from "merkle-cells";
import { test } from "vitest";
import { expectCheapFollowing, expectFewRequests, ledger } from "../sync/link.js";

test("a follower of 1,000,000 accounts pays only for the changes", async () => {
  console.table(await expectCheapFollowing(1_000_000));
});

test("100 keys among 1,000,000 take few requests", async () => {
  const map = ledger(1_000_000);
  console.table({ HashMap: await expectFewRequests(map), SortedMap: await expectFewRequests(SortedMap.from(map)) });
});
