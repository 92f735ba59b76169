import { type ChildProcess, spawn } from "node:child_process";
import { once } from "node:events";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import { type Store, Vector } from "merkle-cells";
import { openLevel } from "merkle-cells/level";
import { describe, expect, onTestFinished, test } from "vitest";
import { expectCounterAddsUp } from "../http/lossy-counter.js";
import { expectWritersTakeTurns } from "../http/many-writers.js";
import { TOKEN } from "../http/servers.js";
import { open } from "../store/backends/postgres/support.js";
import { freePort, postgresServers } from "../support/postgres.js";
import { tempFolder } from "../support/stores.js";
import { type Accounts, account, accounts } from "../sync/support.js";

/** Two writers commit for as long as 300,000 dead cells are being collected. */
async function expectWritersGoOn(collector: Store, writer: Store) {
  await writer.commit("a", accounts(10_000));
  await writer.branch("b", "a");
  for (let part = 0; part < 10; part++) await collector.put(Vector.generate(940_000, (i) => part * 1e6 + i));
  let isOver = false;
  const times: number[] = [];
  const write = async (name: string) => {
    for (let i = 0; !isOver; i++) {
      const started = performance.now();
      await writer.update<Accounts>(name, (map) => map.set(account(i % 10_000), -i));
      times.push(performance.now() - started);
      await new Promise((wake) => setTimeout(wake, 5));
    }
  };
  const started = performance.now();
  const [{ cells }] = await Promise.all([collector.gc().finally(() => (isOver = true)), write("a"), write("b")]);
  const longest = times.reduce((a, b) => Math.max(a, b));
  console.log({ cells, ms: performance.now() - started, commits: times.length, longest });
  expect(cells).toBeGreaterThan(300_000);
  expect(longest).toBeLessThan(250);
  expect((await collector.verify()).problems).toEqual([]);
}

test("writers go on during a collection of LevelDB", async () => {
  const store = await openLevel(join(tempFolder(), "store"));
  onTestFinished(() => store.close());
  await expectWritersGoOn(store, store);
});

describe("PostgreSQL", () => {
  const servers = postgresServers(1);

  test("writers go on during a collection by another store", async () => {
    const { url } = servers[0].fresh();
    await expectWritersGoOn(await open(url), await open(url));
  });
});

test("a counter adds up behind a lossy proxy, while its server collects and is killed", async () => {
  const [folder, port] = [join(tempFolder(), "store"), await freePort()];
  const script = fileURLToPath(new URL("../http/collecting-server.mjs", import.meta.url));
  let child: ChildProcess | undefined;
  const kill = async () => void (child?.kill("SIGKILL") && (await once(child, "exit")));
  const restart = async () => {
    await kill();
    const started = spawn(process.execPath, [script, folder, `${port}`, TOKEN], {
      stdio: ["ignore", "pipe", "inherit"],
    });
    child = started;
    await once(started.stdout, "data");
  };
  onTestFinished(kill);
  await restart();
  const handler = async (request: Request) => {
    const { method, headers } = request;
    const { pathname, search } = new URL(request.url);
    const body = method === "POST" ? await request.arrayBuffer() : undefined;
    return fetch(`http://127.0.0.1:${port}${pathname}${search}`, { method, headers, body });
  };
  console.log(await expectCounterAddsUp({ handler, restart }, 1000, 48));
});

test("50 writers take turns", async () => {
  console.log(await expectWritersTakeTurns(100_000, 20));
});
