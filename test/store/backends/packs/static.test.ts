import { existsSync, readFileSync, rmSync, truncateSync } from "node:fs";
import { join } from "node:path";
import { openMemory, sync, verifyProof } from "merkle-cells";
import { openStore } from "merkle-cells/open";
import { openPacks } from "merkle-cells/packs";
import { expect, test } from "vitest";
import { tempFolder } from "../../../support/stores.js";
import { type Accounts, accountKey, accounts, closing, expectVerified, filesOf } from "./support.js";

const ADDRESS = "http://127.0.0.1:1/data/";

/** A pack store in a folder, and a stand-in for `fetch` that serves the folder. */
async function published({ ranges = true, missing = () => new Response("", { status: 404 }) } = {}) {
  const folder = tempFolder();
  const origin = await closing(openPacks(folder));
  await origin.commit("main", accounts(5000));
  const requests: string[] = [];
  const fetch = (request: Request) => {
    const path = join(folder, request.url.slice(ADDRESS.length));
    requests.push(path);
    if (!existsSync(path)) return missing();
    const [, start, last] = (ranges && /(\d+)-(\d+)/.exec(request.headers.get("range") ?? "")) || [];
    const bytes = readFileSync(path);
    return start ? new Response(bytes.subarray(Number(start), Number(last) + 1), { status: 206 }) : new Response(bytes);
  };
  return { folder, origin, requests, fetch };
}

test("a static copy serves reads, syncs, proofs and verify, and openStore recognises it", async () => {
  const { origin, fetch } = await published();
  const store = await closing(openStore(ADDRESS, { fetch }));
  const { hash } = accounts(5000);
  const query = (value: Accounts) => value.get(accountKey(42))?.balance;
  expect(verifyProof(hash, await store.prove(hash, query), query)).toBe(42_000n);
  const copy = openMemory();
  await sync(store, copy, "main");
  expect(await copy.head("main")).toEqual(await origin.head("main"));
  await expectVerified(store);
  expect(await store.stats()).toEqual(await origin.stats());
});

test("it follows the origin through a collection, and watch sees its commits", async () => {
  const { origin, fetch } = await published();
  const store = await closing(openPacks(ADDRESS, { fetch }));
  const value = (await store.checkout<Accounts>("main")) as Accounts;
  const commits = store.watch("main");
  await commits.next();
  const { id } = await origin.commit("main", accounts(5000).delete(accountKey(1)));
  await origin.gc();
  expect(await store.resolve(() => [...value.keys()].length)).toBe(5000);
  expect((await commits.next()).value.id).toEqual(id);
});

test("it is read-only", async () => {
  const store = await closing(openPacks(ADDRESS, { fetch: (await published()).fetch }));
  for (const write of [
    () => store.commit("main", 1),
    () => store.put(1),
    () => store.deleteHead("main"),
    () => store.gc(),
  ]) {
    await expect(write()).rejects.toThrow(/static copy, which is read-only/);
  }
  expect(await store.has(await openMemory().put(1))).toBe(false);
});

test("a host that ignores Range is asked for each pack once", async () => {
  const { folder, requests, fetch } = await published({ ranges: false });
  const store = await closing(openPacks(ADDRESS, { fetch }));
  await sync(store, openMemory(), "main");
  expect(requests.filter((path) => path.endsWith(".pack"))).toEqual(filesOf(folder));
});

test("a pack that is missing, cut, or replaced by the host's home page is named", async () => {
  const homePage = () => new Response("<html>".padEnd(20_000), { headers: { "content-type": "text/html" } });
  for (const [missing, damage, fault] of [
    [undefined, rmSync, "is missing"],
    [undefined, (file: string) => truncateSync(file, 100), "is cut short"],
    [homePage, rmSync, "is cut short"],
  ] as const) {
    const { folder, fetch } = await published({ missing });
    damage(filesOf(folder)[0]);
    const store = await closing(openPacks(ADDRESS, { fetch }));
    await expect(store.checkout("main")).rejects.toThrow(new RegExp(`is damaged: packs/\\w+\\.pack ${fault}`));
    await expect(openPacks(`${ADDRESS}other`, { fetch })).rejects.toThrow(/^There is no store at/);
  }
});

test("an answer with another range, or a longer one, is refused", async () => {
  const { fetch } = await published();
  const wrong = [
    new Response("x", { status: 206, headers: { "content-range": "bytes 0-0/1" } }),
    new Response(new Uint8Array(100_000), { status: 206 }),
  ];
  for (const [i, message] of [/another range/, /sent too much/].entries()) {
    const store = await closing(
      openPacks(ADDRESS, { fetch: (request) => (request.headers.has("range") ? wrong[i] : fetch(request)) }),
    );
    await expect(store.checkout("main")).rejects.toThrow(message);
  }
});
