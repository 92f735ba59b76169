import { ChunkedBlob, openMemory, Store, sync } from "merkle-cells";
import { afterEach, describe, expect, test, vi } from "vitest";
import { routeOf, serve, TOKEN } from "../http/servers.js";
import { recordsIn, sharedStorage } from "../store/gc/support.js";
import { expectSound, numbers } from "../store/support.js";
import { noise } from "../support/folders.js";
import { type Accounts, account, accounts, memory, valuesKept, wrapped } from "./support.js";

const blob = (seed: number, size = 7e6) => ChunkedBlob.from(noise(size, seed));

afterEach(() => void vi.useRealTimers());

describe.each(["the server's own process", "another process"])(
  "with a collection in %s before each request,",
  (where) => {
    async function collecting(keep?: number) {
      const { backend, connect } = sharedStorage();
      const store = new Store(connect());
      const collector = where === "another process" ? new Store(connect()) : store;
      const server = await serve(store, { token: TOKEN }, async (request, handler) => {
        await collector.gc({ keep });
        return handler(request);
      });
      return { backend, store, server };
    }

    test("a push of many batches finishes, with every value of its history", async () => {
      const { backend, store, server } = await collecting();
      const origin = openMemory();
      for (const seed of [1, 2, 3]) await origin.commit("main", blob(seed, 3e6));
      const { cells } = await sync(origin, server.client(), "main");
      expect(await valuesKept(store)).toEqual([true, true, true]);
      // A collection in another process takes what was sent before the lease was first saved.
      expect(cells / (await origin.stats()).cells).toBeLessThanOrEqual(where === "another process" ? 1.5 : 1);
      expect((await recordsIn(backend)).filter((name) => name.startsWith(".lease"))).toEqual([]);
      await expectSound(store);
    });

    test("a commit of many batches and a run of updates finish", async () => {
      const { store, server } = await collecting(1);
      const client = server.client();
      await client.commit("blob", blob(1));
      await store.commit("main", accounts(2000));
      for (let i = 0; i < 10; i++) await client.update<Accounts>("main", (map) => map.set(account(i), -1));
      const map = await store.checkout<Accounts>("main");
      expect(await store.resolve(() => map?.get(account(9)))).toBe(-1);
      await expectSound(store);
    });
  },
);

test("a local sync finishes beside a collection of its target at every read, and holds none up", async () => {
  const [{ store: origin, backend }, target] = [memory(), openMemory()];
  await origin.commit("main", blob(1));
  const source = wrapped(backend, { getCells: (hashes) => target.gc().then(() => backend.getCells(hashes)) });
  expect((await sync(source, target, "main")).cells).toBe((await origin.stats()).cells);
  await expectSound(target);
});

test.each(["over HTTP", "in this process"])(
  "a pull %s finishes though the primary replaces and prunes its value at every read",
  async (route) => {
    const { store: primary, backend } = memory();
    let version = 0;
    const prune = async () => {
      await primary.commit("main", numbers(5000, ++version * 1e4));
      await primary.gc({ keep: 1 });
    };
    await prune();
    const replica = openMemory();
    if (route === "over HTTP") {
      const server = await serve(primary, {}, async (request, handler) => {
        if (routeOf(request) === "read" || routeOf(request) === "changes") await prune();
        return handler(request);
      });
      await sync(server.client({ token: undefined }), replica, "main");
    } else {
      const getCells = backend.getCells.bind(backend);
      backend.getCells = async (hashes) => {
        // Only the transfer reads many cells at once outside a collection.
        if (hashes.length > 2 && primary.context.shared.collections.isIdle) await prune();
        return getCells(hashes);
      };
      await sync(primary, replica, "main");
    }
    expect(version).toBeGreaterThan(2);
    await expectSound(replica);
    await primary.gc({ keep: 1 });
    expect((await valuesKept(primary)).filter(Boolean)).toHaveLength(1);
  },
);

test("the lease of a client that has vanished expires", async () => {
  const { backend, connect } = sharedStorage();
  const [origin, store] = [openMemory(), new Store(connect())];
  await origin.commit("main", blob(1));
  let writes = 0;
  const server = await serve(store, { token: TOKEN }, async (request, handler) => {
    if (writes >= 2) throw new Error("the client is gone");
    if (routeOf(request) === "write" && ++writes) await store.gc();
    return handler(request);
  });
  await expect(sync(origin, server.client({ retries: 0 }), "main")).rejects.toThrow(/connection/);
  const other = new Store(connect());
  expect([(await store.gc()).cells, (await other.gc()).cells]).toEqual([0, 0]);
  expect((await store.stats()).cells).toBeGreaterThan(0);
  vi.useFakeTimers({ now: Date.now() + 301_000, toFake: ["Date"] });
  expect((await store.gc()).kept.cells).toBe(0);
  expect(await recordsIn(backend)).toEqual([".epoch", ".format"]);
});
