import { request } from "node:http";
import { connect } from "merkle-cells/http";
import { expect, test } from "vitest";
import { startExplorer } from "../support/explorer.js";
import { Cli } from "./support.js";

function statusWithHost(url: string, host: string): Promise<number | undefined> {
  return new Promise((resolve, reject) => {
    request(url, { headers: { host } }, (response) => resolve(response.resume().statusCode))
      .on("error", reject)
      .end();
  });
}

async function explored() {
  const cli = new Cli();
  await cli.withStore((store) => store.commit("main", [1, 2]));
  return { cli, url: await startExplorer(cli) };
}

test("it serves its page on loopback, under a strict policy, and nothing else from the disk", async () => {
  const { url } = await explored();
  expect(url).toMatch(/^http:\/\/127\.0\.0\.1:\d+$/);
  for (const path of ["/", "/main.js", "/style.css", "/icon.svg", "/v1/heads"]) {
    const response = await fetch(url + path);
    expect(response.status, path).toBe(200);
    expect(response.headers.get("content-security-policy")).toMatch(/^default-src 'none'; script-src 'self';/);
    await response.arrayBuffer();
  }
  for (const path of ["/index.js", "/..%2fserve-node.js", "/assets/"])
    expect((await fetch(url + path)).status).toBe(404);
});

test("it answers only to the names of loopback", async () => {
  const { url } = await explored();
  for (const path of ["/", "/main.js", "/v1/heads"]) {
    expect([await statusWithHost(url + path, "localhost:1"), await statusWithHost(url + path, "other.test")]).toEqual([
      200, 403,
    ]);
  }
});

test("the store is read-only through it, whatever token is set", async () => {
  const cli = new Cli();
  await cli.withStore((store) => store.commit("main", [1, 2]));
  const remote = connect(await startExplorer(cli, { MERKLE_CELLS_TOKEN: "secret" }), { token: "secret" });
  expect(await remote.checkout("main")).toEqual([1, 2]);
  await expect(remote.commit("main", 3)).rejects.toThrow(/read-only/);
  await remote.close();
});

test("a store that is not there, and a port that is taken, are named", async () => {
  expect(await new Cli().fails("explore", "--port", "0")).toMatch(/no store/);
  const { url } = await explored();
  const other = new Cli();
  await other.withStore(() => {});
  expect(await other.fails("explore", "--port", new URL(url).port)).toMatch(/choose another port/);
});
