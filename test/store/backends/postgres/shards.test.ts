import { HashMap } from "merkle-cells";
import { openPostgres } from "merkle-cells/postgres";
import { expect, test } from "vitest";
import { describeConformance } from "../../../support/conformance.js";
import { freshSharded, postgresServers } from "../../../support/postgres.js";
import { expectNoDeadlockInOppositeOrders, expectRefusal, numbers, open } from "./support.js";

const servers = postgresServers(3);

describeConformance("PostgreSQL with two shards", async () => {
  const { url } = await freshSharded(servers);
  return () => openPostgres(url);
});

test("writers of the same 5,000 cells in opposite orders do not deadlock, and both shards hold cells", async () => {
  const { url, schema } = await freshSharded(servers);
  await expectNoDeadlockInOppositeOrders(url);
  for (const shard of servers.slice(1)) {
    expect((await shard.sql(`SELECT FROM ${schema}.cells`)).length).toBeGreaterThan(2000);
  }
});

test("a crash of the shards loses no acknowledged commit", async () => {
  const store = await open((await freshSharded(servers)).url);
  await store.commit("main", numbers(5000));
  for (const shard of servers.slice(1)) {
    await shard.crash();
    await shard.start();
  }
  expect((await store.verify()).problems).toEqual([]);
});

/** Makes a shard fail as it commits, which is when another may have committed already. */
function failCommits(shard: number, schema: string, change: "INSERT" | "DELETE") {
  return servers[shard].sql(`
    CREATE FUNCTION ${schema}.fail() RETURNS trigger LANGUAGE plpgsql AS 'BEGIN RAISE ''the shard failed''; END';
    CREATE CONSTRAINT TRIGGER fail AFTER ${change} ON ${schema}.cells INITIALLY DEFERRED
    FOR EACH ROW EXECUTE FUNCTION ${schema}.fail()`);
}

const nested = HashMap.from(
  numbers(40)
    .toArray()
    .map((i) => [i, numbers(1100, 2000 * i)] as const),
);

test.each([
  ["INSERT", 1],
  ["INSERT", 2],
  ["DELETE", 1],
  ["DELETE", 2],
] as const)("if %s fails to commit on shard %i, no cell is left without its children", async (change, shard) => {
  const { url, schema } = await freshSharded(servers);
  const store = await open(url);
  if (change === "DELETE") await store.put(nested);
  await failCommits(shard, schema, change);
  await expectRefusal(change === "DELETE" ? store.gc() : store.commit("main", nested), /the shard failed/);
  expect(await store.head("main")).toBeUndefined();
  await servers[shard].sql(`DROP FUNCTION ${schema}.fail CASCADE`);
  // A commit does not look below a cell that is stored.
  await (await open(url)).commit("main", nested);
  expect((await store.verify()).problems).toEqual([]);
});

test("a missing partition, and partitions that are not by hash, are refused", async () => {
  const { url, schema } = await freshSharded(servers);
  await servers[0].sql(`DROP FOREIGN TABLE ${schema}.${schema}_1`);
  await expectRefusal(openPostgres(url), /lacks a partition/);
  await servers[0].sql(`DROP TABLE ${schema}.cells;
    CREATE TABLE ${schema}.cells (hash bytea, bytes bytea) PARTITION BY RANGE (hash);
    CREATE FOREIGN TABLE ${schema}.rest PARTITION OF ${schema}.cells DEFAULT SERVER ${schema}_0`);
  await expectRefusal(openPostgres(url), /must be partitioned by HASH/);
});

test("with a partition on the coordinator too, every wave survives its crash", async () => {
  const [coordinator] = servers;
  const { url, schema } = await freshSharded(servers);
  await coordinator.sql(`DROP FOREIGN TABLE ${schema}.${schema}_0;
    CREATE TABLE ${schema}.own PARTITION OF ${schema}.cells (PRIMARY KEY (hash)) FOR VALUES WITH (MODULUS ${servers.length - 1}, REMAINDER 0)`);
  const store = await open(url);
  await store.put(numbers(5000));
  const stored = await store.stats();
  await coordinator.crash();
  await coordinator.start();
  expect(await store.stats()).toEqual(stored);
  await store.commit("main", numbers(5000));
  expect((await store.verify()).problems).toEqual([]);
});
