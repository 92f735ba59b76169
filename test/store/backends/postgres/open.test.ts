import { InvalidValueError, type Vector } from "merkle-cells";
import { openPostgres } from "merkle-cells/postgres";
import pg from "pg";
import { expect, test, vi } from "vitest";
import { freePort, PASSWORD, postgresServers } from "../../../support/postgres.js";
import { expectRefusal, increment, numbers, open, poolOf } from "./support.js";

const servers = postgresServers(1);

const tablesIn = async (schema: string) =>
  (await servers[0].sql("SELECT tablename FROM pg_tables WHERE schemaname = $1 ORDER BY 1", [schema])).map(
    (row) => row.tablename,
  );

test("the schema creates itself once, however many race to", async () => {
  const stores = await Promise.all(Array.from({ length: 8 }, () => open(servers[0].url)));
  await Promise.all(stores.map((store) => store.update("main", increment)));
  expect(await stores[0].checkout("main")).toBe(8);
  expect(await tablesIn("merkle_cells")).toEqual(["cells", "heads", "receipts", "schema_version"]);
  expect(await servers[0].sql("TABLE merkle_cells.schema_version")).toEqual([{ version: 1 }]);
});

test("each schema is a store of its own, and the option outranks the URL", async () => {
  const { url } = servers[0].fresh();
  await (await open(url, { schema: "Other-1" })).commit("main", 1);
  expect(await (await open(new URL(url))).checkout("main")).toBeUndefined();
  expect(await (await open(`${servers[0].url}?schema=Other-1`)).checkout("main")).toBe(1);
});

test("create: false makes nothing", async () => {
  const { url, schema } = servers[0].fresh();
  await expectRefusal(openPostgres(url, { create: false }), /There is no store in the schema/);
  expect(await tablesIn(schema)).toEqual([]);
  await open(url);
  await open(url, { create: false });
});

test.each([
  ["schema_version SET version = 2", /schema version 2.*upgrade merkle-cells/],
  ["heads SET value = '2' WHERE name = '.format'", /format version 2.*upgrade merkle-cells/],
])("a newer store is refused: %s", async (change, message) => {
  const { url, schema } = servers[0].fresh();
  await (await open(url)).commit("main", 1);
  await servers[0].sql(`UPDATE ${schema}.${change}`);
  await expectRefusal(openPostgres(url), message);
});

test.each(["cells", "heads", "schema_version"])("another program's table %s is left alone", async (table) => {
  const { url, schema } = servers[0].fresh();
  await servers[0].sql(`CREATE SCHEMA ${schema}; CREATE TABLE ${schema}.${table} (version integer)`);
  await expectRefusal(openPostgres(url), /holds other data.*choose another schema/);
  expect(await tablesIn(schema)).toEqual([table]);
});

test("an unreachable server, wrong credentials and a missing database each say what to do", async () => {
  const { url, port } = servers[0];
  await expectRefusal(
    openPostgres(url.replace(`${port}`, `${await freePort()}`)),
    /cannot be reached.*ECONNREFUSED.*is running/,
  );
  await expectRefusal(
    openPostgres(url.replace(PASSWORD, "hunter2")),
    /Check the user name and the password/,
    "hunter2",
  );
  await expectRefusal(openPostgres(`${url}_absent`), /"postgres_absent" does not exist. Create the database/);
});

test.each([
  "postgres://app:hunter2/x@127.0.0.1/db",
  "postgres://app:1/hunter2@127.0.0.1/db",
  "postgres://app:1?hunter2@127.0.0.1/db",
  "postgres://app:1#hunter2@127.0.0.1/db",
  "mysql://app:hunter2@127.0.0.1/db",
  "password=hunter2 host=127.0.0.1",
  "",
])("%j is refused without being quoted", async (url) => {
  await expectRefusal(openPostgres(url), /not a PostgreSQL URL: write postgres:/, "hunter2");
});

test("bad arguments are refused", async () => {
  const { url } = servers[0].fresh();
  for (const pool of [undefined, {}, new pg.Client(url)]) {
    await expect(openPostgres(pool as never)).rejects.toThrow(InvalidValueError);
  }
  for (const options of [{ schema: 'a"b' }, { schema: "" }, { reconnectMs: -1 }, { cacheBytes: Number.NaN }]) {
    await expect(openPostgres(url, options)).rejects.toThrow(InvalidValueError);
  }
});

test("a user who may only read can read, and is told what a write lacks", async () => {
  const { url, schema } = servers[0].fresh();
  const commit = await (await open(url)).commit("main", 1);
  await servers[0].sql(`CREATE USER reader PASSWORD '${PASSWORD}';
    GRANT USAGE ON SCHEMA ${schema} TO reader; GRANT SELECT ON ALL TABLES IN SCHEMA ${schema} TO reader`);
  const reader = await open(url.replace("app:", "reader:"));
  await expectRefusal(reader.commit("main", 2), /permission denied.*Grant the user rights/);
  expect(await reader.head("main")).toEqual(commit);
  await expectRefusal(openPostgres(url.replace("app:", "reader:"), { schema: "new" }), /Grant the user rights/);
});

test("closing leaves a user's pool as it was, with no lock held", async () => {
  const pool = poolOf(servers[0], { max: 2 });
  const store = await openPostgres(pool, servers[0].fresh());
  await store.commit("main", 1);
  await store.gc();
  await store.watch("main").next();
  await store.close();
  expect((await pool.query("SELECT FROM pg_locks WHERE locktype = 'advisory'")).rowCount).toBe(0);
  expect([pool.idleCount, pool.listenerCount("error")]).toEqual([pool.totalCount, 0]);
});

test("closing ends the store's own connections", async () => {
  const store = await openPostgres(`${servers[0].fresh().url}&application_name=closing`);
  const connections = () => servers[0].sql("SELECT FROM pg_stat_activity WHERE application_name = 'closing'");
  await store.commit("main", 1);
  await store.watch("main").next();
  expect((await connections()).length).toBeGreaterThan(1);
  await store.close();
  await vi.waitFor(async () => expect(await connections()).toEqual([]), 5000);
});

test("closing answers the reads that wait for a connection", async () => {
  const store = await openPostgres(servers[0].fresh().url);
  const hash = await store.put(1);
  const reads = Array.from({ length: 30 }, () => store.has(hash));
  await new Promise(setImmediate);
  await store.close();
  expect(await Promise.all(reads)).toEqual(Array(30).fill(true));
});

test("a pool's own type parsers and isolation level change nothing", async () => {
  const pool = poolOf(servers[0], {
    types: { getTypeParser: (oid: number) => (text: string) => ([19, 25].includes(oid) ? text : "parsed") },
    options: "-c default_transaction_isolation=serializable",
  });
  const place = servers[0].fresh();
  const stores = await Promise.all([open(pool, place), open(pool, place)]);
  await stores[0].commit("main", numbers(2000));
  const push = (v: Vector<number>) => v.push(v.getOrThrow(0));
  await Promise.all(Array.from({ length: 20 }, (_, i) => stores[i % 2].update("main", push)));
  await stores[1].gc({ keep: 1 });
  expect((await stores[1].checkout<Vector<number>>("main"))?.size).toBe(2020);
  expect((await stores[1].verify()).problems).toEqual([]);
});
