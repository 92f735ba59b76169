import { describe, expect, onTestFinished, test } from "vitest";
import { loadEntry } from "../../scripts/releases.js";
import { released, today } from "./packages.js";
import { expectHistory, logOf, type Sample, sample, writeHistory } from "./sample.js";

const pairs = released.flatMap(({ version, old }) => [
  { name: `the client of ${version} with today's server`, client: old, server: today },
  { name: `today's client with the server of ${version}`, client: today, server: old },
]);

describe.each(pairs)("$name", ({ client, server }) => {
  async function start() {
    const store = server.openMemory();
    const listening = await server.serve(store, { port: 0, token: "secret" });
    const remote = client.connect(listening.url, { token: "secret" });
    onTestFinished(async () => {
      await remote.close();
      await listening.close();
    });
    return { store, remote, url: listening.url };
  }

  test("pulls a history, and then only what is new", async () => {
    const { store, remote } = await start();
    await writeHistory(server, store);
    const local = client.openMemory();
    const first = await client.sync(remote, local, "main");
    await store.commit("main", sample(server, 2));
    const second = await client.sync(remote, local, "main");
    expect(second.cells).toBeLessThan(first.cells);
    await expectHistory(client, local, await logOf(store));
  });

  test("pushes a history, and then what is new", async () => {
    const { store, remote } = await start();
    const local = client.openMemory();
    await writeHistory(client, local);
    await client.sync(local, remote, "main");
    await local.commit("main", sample(client, 2));
    await client.sync(local, remote, "main");
    await expectHistory(server, store, await logOf(local));
  });

  test("reads one key lazily, and then everything", async () => {
    const { store, remote } = await start();
    const log = await writeHistory(server, store);
    const value = await remote.checkout<Sample>("main");
    expect(await remote.resolve(() => value?.map.get("key-00030"))).toBe(31n);
    expect(remote.metrics.cellsRead).toBeLessThan((await store.stats()).cells / 10);
    await expectHistory(client, remote, log);
  });

  test("updates a head, and is refused a stale commit or one without the token", async () => {
    const { store, remote, url } = await start();
    const first = await store.commit("main", sample(server, 0));
    await remote.update<Sample>("main", (value) => ({ ...value, map: value.map.set("new", 7n) }));
    await expect(remote.commit("main", 1, { expect: `${first.id}` })).rejects.toThrow(client.ConflictError);
    const reader = client.connect(url);
    await expect(reader.commit("main", 1)).rejects.toThrow(client.StoreError);
    await reader.close();
    const before = sample(server, 0);
    const after = server.hashOf({ ...before, map: before.map.set("new", 7n) });
    expect((await logOf(store)).map(({ value }) => value)).toEqual([`${after}`, `${first.value}`]);
  });

  test("makes, lists and deletes heads", async () => {
    const { store, remote } = await start();
    await remote.branch("tags/première", `${(await store.commit("main", 1)).id}`);
    expect([...(await remote.heads()).keys()]).toEqual(["main", "tags/première"]);
    expect(await remote.deleteHead("main")).toBe(true);
    expect([...(await store.heads()).keys()]).toEqual(["tags/première"]);
  });

  test("watches a head", async () => {
    const { store, remote } = await start();
    const watch = remote.watch("main");
    for (const step of [0, 1, 2]) {
      const next = watch.next();
      const { id } = await store.commit("main", step);
      expect(`${(await next).value.id}`).toBe(`${id}`);
    }
    await watch.return?.();
  });
});

describe.each(released)("signatures and the server of $version", ({ old }) => {
  const signing = loadEntry(today.folder, "merkle-cells/signing") as typeof import("merkle-cells/signing");
  const { generateKeyPair, signHead, trustedHead } = signing;

  test("a push says that it left them out, and nothing there can be signed or trusted", async () => {
    const listening = await old.serve(old.openMemory(), { port: 0, token: "secret" });
    onTestFinished(() => listening.close());
    const [local, remote] = [today.openMemory(), today.connect(listening.url, { token: "secret" })];
    const { publicKey, secretKey } = generateKeyPair();
    await local.commit("main", 1);
    await signHead(local, "main", secretKey);
    expect(await today.sync(local, remote, "main")).toMatchObject({ cells: 2, skippedSignatures: 1 });
    await expect(signHead(remote, "main", secretKey)).rejects.toThrow(/does not take signatures/);
    await expect(trustedHead(remote, "main", { keys: [publicKey] })).rejects.toThrow(today.UntrustedError);
    await remote.close();
  });
});
