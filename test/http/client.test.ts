import { ChunkedBlob, ConflictError, HashMap, openMemory, type Store, StoreError, sync, Vector } from "merkle-cells";
import { connect, createHandler } from "merkle-cells/http";
import { describe, expect, test } from "vitest";
import { noise } from "../support/folders.js";
import { type Accounts, account, accounts, expectClosed, memory, valuesKept } from "../sync/support.js";
import { type Meddler, routeOf, serve, TOKEN } from "./servers.js";

/** A client and a server in this process, with no socket between them. */
function direct(store: Store, meddle: Meddler): Store {
  const handler = createHandler(store, { token: TOKEN });
  return connect("http://127.0.0.1", { token: TOKEN, fetch: (request) => meddle(request, handler) });
}

describe.each(["pull", "push"] as const)("a %s over HTTP", (direction) => {
  async function pair(): Promise<{ from: Store; to: Store; run(depth?: number): Promise<[number, number, number]> }> {
    const [from, to] = [openMemory(), openMemory()];
    const server = await serve(direction === "pull" ? from : to);
    const run = async (depth?: number): Promise<[requests: number, bytes: number, cellBytes: number]> => {
      server.routes.length = server.bytes = 0;
      const before = await to.stats();
      const result = await (direction === "pull"
        ? sync(server.client(), to, "main", { depth })
        : sync(from, server.client(), "main", { depth }));
      const after = await to.stats();
      expect(result).toEqual({ cells: after.cells - before.cells, bytes: after.bytes - before.bytes });
      expect(await to.head("main")).toEqual(await from.head("main"));
      return [server.routes.length, server.bytes, result.bytes];
    };
    return { from, to, run };
  }

  test("costs what differs", async () => {
    const { from, to, run } = await pair();
    // At this size the leaves hold three entries each, so naming each by its hash would add a third.
    await from.commit("main", { map: accounts(12_000), log: Vector.of(0) });
    const [, first, cellBytes] = await run();
    expect(first / cellBytes).toBeLessThan(1.2);
    expect((await run())[0]).toBe(1);

    type State = { map: Accounts; log: Vector<number> };
    const step = (i: number): Promise<unknown> =>
      from.update<State>("main", ({ map, log }) => ({ map: map.set(account(i * 7), -i), log: log.push(i) }));
    await step(1);
    const [requests, bytes] = await run();
    expect(requests).toBeLessThanOrEqual(9);
    expect(bytes).toBeLessThan(6000);

    for (let i = 0; i < 1000; i++) await step(i);
    expect((await run())[0]).toBeLessThanOrEqual(40);
    expect(await to.stats()).toEqual(await from.stats());
  });

  test("carries cells of a megabyte, and more than one request holds", async () => {
    const { from, to, run } = await pair();
    const large = (i: number): Uint8Array[] => Array.from({ length: 15 }, (_, j) => noise(65_536, i * 16 + j + 1));
    await from.commit("main", { cells: Vector.generate(6, large), blob: ChunkedBlob.from(noise(3 << 20)) });
    await run();
    expect(await to.stats()).toEqual(await from.stats());
  });

  test("can be shallow, and deepened", async () => {
    const { from, to, run } = await pair();
    for (let i = 0; i < 3; i++) await from.commit("main", i);
    await run(1);
    expect(await valuesKept(to)).toEqual([true, false, false]);
    await run(Infinity);
    expect(await valuesKept(to)).toEqual([true, true, true]);
  });

  test("tells a head that is ahead from one that has diverged", async () => {
    const [local, remote] = [openMemory(), (await serve(openMemory())).client()];
    const [from, to] = direction === "pull" ? [remote, local] : [local, remote];
    await from.commit("main", 0);
    await sync(from, to, "main");
    for (let i = 1; i < 20; i++) await to.commit("main", i);
    expect(await sync(from, to, "main")).toEqual({ cells: 0, bytes: 0 });
    await from.commit("main", "other");
    await expect(sync(from, to, "main")).rejects.toThrow(ConflictError);
    await sync(from, to, "main", { as: "theirs" });
    await to.mergeHeads("main", "theirs", () => "merged");
    await sync(to, from, "main");
    expect(await from.checkout("main")).toBe("merged");
  });
});

describe("connect", () => {
  test("reads one key of a large value with a few cacheable requests", async () => {
    const store = openMemory();
    await store.commit("main", accounts(20_000));
    const server = await serve(store);
    const client = server.client();
    const map = (await client.checkout<Accounts>("main")) as Accounts;
    expect(await client.resolve(() => map.get(account(123)))).toBe(123);
    expect(server.routes).toEqual(["head", ...Array(6).fill("cells")]);
    let count = 0;
    for await (const _ of map) count++;
    expect(count).toBe(20_000);
    expect(server.routes.length).toBeLessThan(client.metrics.cellsRead / 10);
  });

  test("is a store", async () => {
    const store = openMemory();
    const client = (await serve(store)).client();
    const name = "a/../b c&d=é#?";
    const first = await client.commit(name, HashMap.from([["a", 1]]), { expect: null });
    await expect(client.commit(name, 1, { expect: null })).rejects.toThrow(ConflictError);
    await client.update<Accounts>(name, (map) => map.set("b", 2));
    await client.branch("__proto__", first);
    expect(await client.heads()).toEqual(await store.heads());
    expect(await valuesKept(client, name)).toEqual([true, true]);
    expect(await client.has(await client.put(accounts(3000)))).toBe(true);
    expect(await client.stats()).toEqual(await store.stats());
    expect([await client.deleteHead(name), await client.checkout(name)]).toEqual([true, undefined]);
    await expect(client.gc()).rejects.toThrow(/on the server/);
    await expect(client.verify()).rejects.toThrow(/on the server/);
    await client.close();
    await expect(client.heads()).rejects.toThrow(/closed/);
  });

  test("watches a head without polling", async () => {
    const store = openMemory();
    const server = await serve(store);
    const client = server.client();
    const watch = client.watch("main");
    for (let i = 0; i < 3; i++) {
      const next = watch.next();
      const commit = await (i % 2 ? server.client() : store).commit("main", i);
      expect((await next).value).toEqual(commit);
    }
    expect(server.routes.filter((route) => route === "head").length).toBeLessThan(14);
    const last = watch.next();
    await client.close();
    expect((await last).done).toBe(true);
  });

  test("applies each update once, with several clients and lost answers", async () => {
    const store = openMemory();
    let writes = 0;
    const server = await serve(store, { token: TOKEN }, async (request, handler) => {
      const response = await handler(request);
      if (routeOf(request) === "write" && ++writes % 5 === 0) throw new Error("the connection drops");
      return response;
    });
    const clients = [1, 2, 3].map(() => server.client({ retries: 10 }));
    await Promise.all(Array.from({ length: 30 }, (_, i) => clients[i % 3].update<number>("n", (n = 0) => n + 1)));
    expect(await store.checkout("n")).toBe(30);
  });

  test.each([
    ["the server remembers it", false],
    ["the server has restarted", true],
  ])("knows that a swap took effect though the head has moved on, when %s", async (_, restarts) => {
    const store = openMemory();
    let isLost = false;
    const client = direct(store, async (request, handler) => {
      const response = await (isLost && restarts ? createHandler(store, { token: TOKEN }) : handler)(request);
      if (isLost || routeOf(request) !== "write") return response;
      isLost = true;
      await store.update<number>("n", (n) => n + 10);
      throw new TypeError("fetch failed");
    });
    await client.update<number>("n", (n = 0) => n + 1);
    expect(await store.checkout("n")).toBe(11);
  });

  test("does not rely on cells that the server has collected", async () => {
    const { store, backend } = memory();
    let collections = 0;
    const client = direct(store, async (request, handler) => {
      if (routeOf(request) === "write" && collections-- > 0) await store.gc();
      return handler(request);
    });
    const map = accounts(3000);
    await client.put(map);
    await store.gc();
    expect(await store.has(await client.put(map))).toBe(true);
    collections = 1;
    await client.commit("main", map.set("new", 1));
    expect((await store.verify()).ok).toBe(true);
    await expectClosed(backend);
  });

  test("retries what may pass, and nothing else", async () => {
    const statuses = [503, 429];
    let calls = 0;
    const client = direct(openMemory(), async (request, handler) =>
      calls++ < statuses.length ? new Response("busy", { status: statuses[calls - 1] }) : handler(request),
    );
    expect([await client.head("main"), calls]).toEqual([undefined, 3]);
    statuses.push(0, 404);
    await expect(client.head("main")).rejects.toThrow(/is not a merkle-cells server \(it answered 404\)/);
    expect(calls).toBe(4);
  });

  test("follows no redirect, and knows another version of the protocol", async () => {
    const answer = async (response: Response): Promise<unknown> =>
      (await serve(openMemory(), {}, async () => response)).client().heads();
    await expect(answer(new Response(null, { status: 307, headers: { location: "/x" } }))).rejects.toThrow(/307/);
    const headers = { "merkle-cells-protocol": "2" };
    await expect(answer(new Response("{}", { status: 404, headers }))).rejects.toThrow(/only version 2/);
  });

  test("refuses bad arguments without showing secrets", async () => {
    for (const url of ["ftp://127.0.0.1", "127.0.0.1:80", "http://me:secret@127.0.0.1", "http://127.0.0.1/?t=secret"]) {
      expect(() => connect(url)).toThrow(/^A server's URL (?!.*secret)/);
    }
    expect(() => connect("http://127.0.0.1", { token: "a\nsecret" })).toThrow(/^A token (?!.*secret)/);
    const client = (await serve(openMemory())).client({ token: "wrong" });
    await expect(client.commit("main", 1)).rejects.toThrow(StoreError);
  });
});
