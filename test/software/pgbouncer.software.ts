import { openPostgres } from "merkle-cells/postgres";
import { describe, expect, test } from "vitest";
import { expectRefusal, increment, numbers, open } from "../store/backends/postgres/support.js";
import { freePort, PASSWORD, postgresServers } from "../support/postgres.js";
import { findProgram } from "../support/programs.js";
import { startDaemon } from "./daemon.js";

const pgbouncer = findProgram("pgbouncer");
const servers = postgresServers(1);

/** The URL of a new store, directly and through PgBouncer. */
async function pooled(settings: string): Promise<{ direct: string; url: string }> {
  const port = await freePort();
  const config = `[databases]\npostgres = host=127.0.0.1 port=${servers[0].port}\n[pgbouncer]
listen_addr = 127.0.0.1\nlisten_port = ${port}\nunix_socket_dir =\nauth_type = scram-sha-256\nauth_file = users\n${settings}\n`;
  await startDaemon(pgbouncer as string, ["ini"], { ini: config, users: `"app" "${PASSWORD}"\n` }, port);
  const direct = servers[0].fresh().url;
  return { direct, url: direct.replace(`:${servers[0].port}/`, `:${port}/`) };
}

const advisoryLocks = () => servers[0].sql("SELECT FROM pg_locks WHERE locktype = 'advisory'");

describe.skipIf(!pgbouncer)("through PgBouncer", () => {
  test("in session mode, writers, a watch and a collection work together", async () => {
    const { url } = await pooled("pool_mode = session");
    const stores = [await open(url), await open(url), await open(url)];
    await stores[0].put(numbers(30_000));
    const seen = stores[1].watch("n").next();
    const updates = Array.from({ length: 60 }, (_, i) => stores[i % 3].update("n", increment));
    const [{ cells }] = await Promise.all([stores[2].gc(), ...updates]);
    expect([cells > 900, (await seen).done, await stores[0].checkout("n")]).toEqual([true, false, 60]);
    expect([(await stores[0].verify()).problems, await advisoryLocks()]).toEqual([[], []]);
  });

  test.each(["", "server_round_robin = 1", "default_pool_size = 1"])(
    "in transaction mode, a write is refused before it takes a lock, and reading and watching work (%s)",
    async (setting) => {
      const { direct, url } = await pooled(`pool_mode = transaction\n${setting}`);
      const writer = await open(direct);
      await writer.commit("n", 1);
      const stores = await Promise.all(Array.from({ length: 8 }, () => open(url)));
      const advice = /pooler in transaction mode.*nothing was written.*pool_mode = session/;
      await Promise.all(stores.map((store) => expectRefusal(store.update("n", increment), advice)));
      await expectRefusal(stores[0].gc(), advice);
      expect([await advisoryLocks(), await stores[0].checkout("n")]).toEqual([[], 1]);
      const commits = stores[0].watch("n");
      await commits.next();
      const commit = await writer.commit("n", 2);
      expect((await commits.next()).value).toEqual(commit);
    },
  );

  test("a wrong password or database is named as the cause", async () => {
    const { url } = await pooled("");
    await expectRefusal(
      openPostgres(url.replace(PASSWORD, "hunter2")),
      /authentication failed.*the password/,
      "hunter2",
    );
    await expectRefusal(openPostgres(url.replace("/postgres?", "/other?")), /no such database.*the database/);
  });
});
