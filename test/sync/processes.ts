import { type ChildProcess, spawn } from "node:child_process";
import { once } from "node:events";
import { join } from "node:path";
import { createInterface } from "node:readline";
import { type Store, sync } from "merkle-cells";
import { connect } from "merkle-cells/http";
import { openLevel } from "merkle-cells/level";
import { expect, onTestFinished } from "vitest";
import { decompress } from "../../src/http/protocol/compression.js";
import { parseCells } from "../../src/http/protocol/messages.js";
import { BATCH_CELLS } from "../../src/sync/peer.js";
import { routeOf, serve, TOKEN } from "../http/servers.js";
import { tempFolder } from "../support/stores.js";
import { type Accounts, account, accounts, memory } from "./support.js";

/** Runs the built command line in a process of its own. */
function start(...args: string[]): ChildProcess {
  const main = join(import.meta.dirname, "../../dist/cli/main.js");
  const env = { ...process.env, MERKLE_CELLS_TOKEN: TOKEN };
  const child = spawn(process.execPath, [main, ...args], { env, stdio: ["ignore", "pipe", "inherit"] });
  const exit = once(child, "exit");
  onTestFinished(async () => {
    child.kill();
    await exit;
  });
  return child;
}

/** Pushes a map and its changes to a server in another process, pulls each back, and counts the traffic. */
export async function expectCheapSyncs(size: number): Promise<Record<string, object>> {
  const server = start("--store", join(tempFolder(), "store"), "serve", "--port", "0");
  const [line] = await once(createInterface({ input: server.stdout as NodeJS.ReadableStream }), "line");
  const [origin, replica] = [memory().store, memory().store];
  const figures: Record<string, object> = {};

  async function step(name: string, check: (cost: { requests: number; bytes: number; cellBytes: number }) => void) {
    for (const direction of ["push", "pull"]) {
      let [requests, bytes] = [0, 0];
      const client: Store = connect(line.split(" ")[2], {
        token: TOKEN,
        async fetch(request) {
          requests++;
          const sent = (await request.clone().arrayBuffer()).byteLength;
          const response = await fetch(request);
          bytes += sent + Number(response.headers.get("content-length"));
          return response;
        },
      });
      const result = await (direction === "push" ? sync(origin, client, "main") : sync(client, replica, "main"));
      const cost = { requests, bytes, cellBytes: result.bytes };
      expect(bytes).toBeGreaterThan(0);
      figures[`${name}, ${direction}`] = cost;
      check(cost);
    }
    expect(await replica.head("main")).toEqual(await origin.head("main"));
  }

  const change = (i: number) => origin.update<Accounts>("main", (map) => map.set(account((i * 7919) % size), -i));
  await origin.commit("main", accounts(size));
  await step("first", ({ bytes, cellBytes }) => expect(bytes / cellBytes).toBeLessThanOrEqual(0.7));
  await step("unchanged", ({ requests }) => expect(requests).toBeLessThanOrEqual(2));
  await change(1);
  await step("one change", ({ requests, bytes }) => {
    expect(requests).toBeLessThanOrEqual(12);
    expect(bytes).toBeLessThanOrEqual(1000);
  });
  for (let i = 2; i < 1002; i++) await change(i);
  await step("1,000 commits", ({ requests }) => expect(requests).toBeLessThanOrEqual(40));
  server.kill("SIGTERM");
  expect(await once(server, "exit")).toEqual([0, null]);
  return figures;
}

/** Kills a pull halfway and runs it again. Gives the number of cells that were sent twice. */
export async function expectResumedAfterKill(size: number): Promise<number> {
  const { store } = memory();
  await store.commit("main", accounts(size));
  const { cells } = await store.stats();
  const path = join(tempFolder(), "store");
  let victim: ChildProcess | undefined;
  let sent = 0;
  const { url } = await serve(store, {}, async (request, handler) => {
    if (victim && sent > cells / 2) {
      victim.kill("SIGKILL");
      return new Response(null, { status: 503 });
    }
    const response = await handler(request);
    if (["read", "ancestry"].includes(routeOf(request))) {
      sent += parseCells(await decompress(new Uint8Array(await response.clone().arrayBuffer()), 1 << 24)).length;
    }
    return response;
  });
  victim = start("--store", path, "pull", url);
  expect(await once(victim, "exit")).toEqual([null, "SIGKILL"]);
  victim = undefined;
  expect(await once(start("--store", path, "pull", url), "exit")).toEqual([0, null]);
  const replica = await openLevel(path);
  onTestFinished(() => replica.close());
  expect(await replica.head("main")).toEqual(await store.head("main"));
  expect((await replica.verify()).ok).toBe(true);
  expect(sent - cells).toBeLessThanOrEqual(BATCH_CELLS);
  return sent - cells;
}
