import { execFileSync } from "node:child_process";
import fs from "node:fs";
import { join } from "node:path";
import { type Backend, OutcomeUnknownError } from "merkle-cells";
import { openPostgres } from "merkle-cells/postgres";
import { expect, onTestFinished, test, vi } from "vitest";
import { Cli } from "../../../cli/support.js";
import { OWNER, PASSWORD, postgresServers } from "../../../support/postgres.js";
import { findProgram } from "../../../support/programs.js";
import { expectClosed } from "../../../sync/support.js";
import { betweenBatches } from "../../gc/support.js";
import { backendOf, expectRefusal, increment, numbers, open, poolOf, relayTo } from "./support.js";

const servers = postgresServers(1);

test.each(["statement_timeout", "lock_timeout"])("a writer waits for a collection beyond %s", async (setting) => {
  const place = servers[0].fresh();
  const collector = await open(place.url);
  const store = await open(poolOf(servers[0], { options: `-c ${setting}=500` }), place);
  const { writing } = await (backendOf(collector) as Required<Backend>).lock("exclusive", async () => {
    const writing = store.commit("main", 1);
    await Promise.race([writing, new Promise((wake) => setTimeout(wake, 900))]);
    return { writing };
  });
  expect(await writing).toEqual(await collector.head("main"));
});

test("writers in another process build on the garbage between the batches of a collection", async () => {
  const { url } = servers[0].fresh();
  const [collector, writer] = [await open(url), await open(url)];
  const dead = numbers(30_000);
  await writer.put(dead);
  const { batches } = await betweenBatches(collector, async (batch) => {
    if (batch < 4) await writer.put(dead.take(1000 * (batch + 1)).push(-1));
  });
  expect(batches).toBeGreaterThan(2);
  await expectClosed(backendOf(writer));
});

test("writers that compete for a head take turns, and so seldom compute an update twice", async () => {
  const { url } = servers[0].fresh();
  const stores = await Promise.all(Array.from({ length: 12 }, () => open(url)));
  let runs = 0;
  const slowly = async (n?: number) => {
    runs++;
    await new Promise((wake) => setTimeout(wake, 5));
    return increment(n);
  };
  await Promise.all(stores.map((store) => Promise.all(Array.from({ length: 10 }, () => store.update("n", slowly)))));
  expect(await stores[0].checkout("n")).toBe(120);
  expect(runs).toBeLessThan(180);
  expect(await servers[0].sql("SELECT FROM pg_locks WHERE locktype = 'advisory'")).toEqual([]);
});

test("a swap whose outcome cannot be found out is an OutcomeUnknownError with the commit", async () => {
  const { url } = servers[0].fresh();
  const relay = await relayTo(url);
  const store = await open(`${relay.url}&application_name=cut`, { reconnectMs: 0 });
  await store.commit("main", 0);
  relay.dropAt("moved AS", "answer", async () => {
    relay.refuse();
    await servers[0].sql(
      "SELECT pg_terminate_backend(pid, 60000) FROM pg_stat_activity WHERE application_name = 'cut'",
    );
  });
  const error = await store.update("main", increment).catch((thrown) => thrown);
  expect(error).toBeInstanceOf(OutcomeUnknownError);
  expect(error.commit).toEqual(await (await open(url)).head("main"));
});

test("the manual's grants suffice, and gc says when it may not vacuum", async () => {
  const { url, schema } = servers[0].fresh();
  const owner = await open(url);
  const manual = fs.readFileSync(new URL("../../../../docs/postgres.md", import.meta.url), "utf8");
  const grants = manual.match(/^GRANT .*$/gm) ?? [];
  await servers[0].sql(`CREATE USER reader PASSWORD '${PASSWORD}'; CREATE USER writer PASSWORD '${PASSWORD}'`);
  await servers[0].sql(grants.join("").replaceAll("merkle_cells", schema));
  const [reader, writer] = [await open(url.replace("app:", "reader:")), await open(url.replace("app:", "writer:"))];
  for (let i = 0; i < 2; i++) await writer.update("main", increment);
  expect(await reader.checkout("main")).toBe(2);
  expect(await writer.gc({ keep: 1 })).toMatchObject({
    cells: 1,
    warning: expect.stringMatching(/may not vacuum.*VACUUM/),
  });
  expect((await new Cli().run(["--store", url.replace("app:", "writer:"), "gc"])).stderr).toMatch(/may not vacuum/);
  expect(await owner.gc()).not.toHaveProperty("warning");
});

test("watch on a standby polls", async () => {
  const { url } = servers[0].fresh();
  const standby = await servers[0].standby();
  onTestFinished(() => standby.remove());
  const primary = await open(url);
  const first = await primary.commit("main", 1);
  const following = url.replace(`:${servers[0].port}/`, `:${standby.port}/`);
  const replica = await vi.waitFor(() => open(following, { create: false }), 60_000);
  const commits = replica.watch("main");
  expect((await commits.next()).value).toEqual(first);
  const second = await primary.commit("main", 2);
  expect((await commits.next()).value).toEqual(second);
  await commits.return?.();
});

const openssl = findProgram("openssl");

test.skipIf(!openssl)("a self-signed certificate is named as the cause, and both remedies work", async () => {
  const { folder } = servers[0];
  const flags =
    "req -x509 -newkey ec -pkeyopt ec_paramgen_curve:prime256v1 -nodes -keyout data/server.key -out data/server.crt";
  const names = ["-subj", "/CN=localhost", "-addext", "subjectAltName=DNS:localhost,IP:127.0.0.1"];
  execFileSync(openssl as string, [...flags.split(" "), ...names], { cwd: folder, stdio: "ignore", ...OWNER });
  fs.chmodSync(join(folder, "data/server.key"), 0o600);
  await servers[0].crash();
  await servers[0].start({ ssl: "on" });
  const { url } = servers[0].fresh();
  await expectRefusal(
    openPostgres(`${url}&sslmode=require`),
    /certificate was refused: self.signed.*sslrootcert.*no-verify/,
  );
  await open(`${url}&sslmode=no-verify`);
  await open(`${url}&sslmode=require&sslrootcert=${join(folder, "data/server.crt")}`);
});
