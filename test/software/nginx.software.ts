import { ChunkedBlob, openMemory, type Store, sync } from "merkle-cells";
import { connect } from "merkle-cells/http";
import { serve } from "merkle-cells/server";
import { describe, expect, onTestFinished, test } from "vitest";
import { TOKEN } from "../http/servers.js";
import { noise } from "../support/folders.js";
import { freePort } from "../support/postgres.js";
import { findProgram } from "../support/programs.js";
import { startDaemon } from "./daemon.js";

const nginx = findProgram("nginx");

/** The address of a store behind nginx, with its default limits. */
async function behindNginx(store: Store, rules = ""): Promise<string> {
  const server = await serve(store, { port: 0, token: TOKEN });
  onTestFinished(() => server.close());
  const port = await freePort();
  const folders = ["client_body", "proxy", "fastcgi", "uwsgi", "scgi"].map((kind) => `${kind}_temp_path ${kind};`);
  const config = `daemon off; master_process off; pid nginx.pid; error_log stderr; events {}
    http { access_log off; ${folders.join(" ")}
      server { listen 127.0.0.1:${port}; ${rules} location /ledger/ { proxy_pass ${server.url}/; } } }`;
  await startDaemon(nginx as string, ["-p", ".", "-c", "nginx.conf", "-e", "stderr"], { "nginx.conf": config }, port);
  return `http://127.0.0.1:${port}/ledger`;
}

describe.skipIf(!nginx)("behind nginx", () => {
  test("a push, a commit and a pull of several megabytes work", async () => {
    const [origin, store, replica] = [openMemory(), openMemory(), openMemory()];
    const url = await behindNginx(store);
    const commit = await origin.commit("main", ChunkedBlob.from(noise(12e6)));
    await sync(origin, connect(url, { token: TOKEN }), "main");
    await connect(url, { token: TOKEN }).commit("other", ChunkedBlob.from(noise(1.2e6, 2)));
    await sync(connect(url), replica, "main");
    expect([await replica.head("main"), (await store.verify()).ok]).toEqual([commit, true]);
  });

  test("writers take turns, and a watch hears of them, though a trailing slash is redirected", async () => {
    const url = await behindNginx(openMemory(), "location ~ ^(/ledger/.*)/$ { return 308 $1; }");
    const clients = Array.from({ length: 10 }, () => connect(url, { token: TOKEN }));
    const watcher = connect(url);
    const seen = watcher.watch("n").next();
    await Promise.all(Array.from({ length: 50 }, (_, i) => clients[i % 10].update<number>("n", (n = 0) => n + 1)));
    expect([(await seen).done, await watcher.checkout("n")]).toEqual([false, 50]);
    await watcher.close();
  });
});
