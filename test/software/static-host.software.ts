import { chmodSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { openPacks } from "merkle-cells/packs";
import { describe, expect, test } from "vitest";
import { useChromium } from "../browser/chromium.js";
import { Cli } from "../cli/support.js";
import { type Accounts, accountKey, accounts, closing } from "../store/backends/packs/support.js";
import { freePort } from "../support/postgres.js";
import { findProgram } from "../support/programs.js";
import { tempFolder } from "../support/stores.js";
import { startDaemon } from "./daemon.js";

const nginx = findProgram("nginx");

/** Serves a folder. `sent` gives the bytes, with headers, that nginx has sent since its last call. */
async function publish(folder: string, rules = "") {
  const [port, logs] = [await freePort(), tempFolder()];
  for (const path of [folder, logs]) chmodSync(path, 0o777);
  const temporary = ["client_body", "proxy", "fastcgi", "uwsgi", "scgi"].map((kind) => `${kind}_temp_path ${kind};`);
  const config = `daemon off; master_process off; pid nginx.pid; error_log stderr; events {}
    http { log_format sent $bytes_sent; access_log ${logs}/sent sent; ${temporary.join(" ")}
      server { listen 127.0.0.1:${port}; root ${folder}; add_header Access-Control-Allow-Origin * always; ${rules} } }`;
  await startDaemon(nginx as string, ["-p", ".", "-c", "nginx.conf", "-e", "stderr"], { "nginx.conf": config }, port);
  const url = `http://127.0.0.1:${port}`;
  let counted = 0;
  const sent = async () => {
    // nginx logs a request after its answer, and takes the next request only then.
    await (await fetch(`${url}/absent`)).arrayBuffer();
    const lines = readFileSync(join(logs, "sent"), "utf8").trim().split("\n").slice(counted);
    counted += lines.length;
    return lines.reduce((sum, line) => sum + Number(line), 0);
  };
  return { url, sent };
}

describe.skipIf(!nginx || !findProgram("chromium"))("a pack store that nginx serves as files", () => {
  const newTab = useChromium();

  test("a cold read of one account of 1,000,000 fetches under 600 kB, in Node and in Chromium", async () => {
    const folder = tempFolder();
    const origin = await closing(openPacks(folder));
    await origin.commit("main", accounts(1_000_000));
    for (let n = 0; n < 50; n++) {
      const keys = Array.from({ length: 20 }, (_, i) => accountKey(n * 1000 + i));
      await origin.update("main", (all: Accounts) =>
        keys.reduce((map, key) => map.set(key, { balance: 0n, nonce: 1 }), all),
      );
    }
    const { url, sent } = await publish(folder);

    const store = await closing(openPacks(url));
    const value = (await store.checkout<Accounts>("main")) as Accounts;
    expect(await store.resolve(() => value.get("acct-00765432")?.balance)).toBe(765_432_000n);
    const inNode = await sent();

    const found = await (await newTab()).evaluate(async (url) => {
      const store = await lib.openPacks(url);
      const value = (await store.checkout<Accounts>("main")) as Accounts;
      const query = (all: Accounts) => all.get("acct-00123456")?.balance;
      const read = await store.resolve(() => query(value));
      return [read, lib.verifyProof(value.hash, await store.prove(value.hash, query), query)];
    }, url);
    expect(found).toEqual([123_456_000n, 123_456_000n]);
    const inChromium = await sent();

    console.log({ inNode, inChromium, store: (await origin.stats()).physicalBytes });
    for (const bytes of [inNode, inChromium]) expect(bytes).toSatisfy((n: number) => n > 10_000 && n < 600_000);
  });

  test.each(["", "max_ranges 0;", "gzip on; gzip_types *;"])("clone works with the settings %j", async (rules) => {
    const [folder, cli] = [tempFolder(), new Cli()];
    const origin = await closing(openPacks(folder));
    await origin.tag("v1", await origin.commit("main", accounts(5000)));
    await origin.commit("main", accounts(5001));
    await origin.gc();
    await cli.ok("clone", (await publish(folder, rules)).url, "--packs");
    const copy = await closing(openPacks(cli.location));
    expect([await copy.heads(), await copy.tags()]).toEqual([await origin.heads(), await origin.tags()]);
    expect((await copy.verify()).ok).toBe(true);
  });
});
