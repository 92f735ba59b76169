import type { Vector } from "merkle-cells";
import type { Page } from "playwright-core";
import { describe, expect, test } from "vitest";
import { useChromium } from "./chromium.js";

const newTab = useChromium();

/** A name opens our own IndexedDB backend. A user may also bring a BrowserLevel. */
describe.each([
  ["a name", false],
  ["a BrowserLevel", true],
])("a store opened by %s", (_, isLevel) => {
  async function tabWithStore(): Promise<Page> {
    const tab = await newTab();
    await tab.evaluate(async (isLevel) => {
      globalThis.store = await lib.openLevel(isLevel ? new lib.BrowserLevel("app") : "app");
    }, isLevel);
    return tab;
  }

  test("passes the conformance suite", async () => {
    const tab = await newTab();
    const passed = await tab.evaluate((isLevel) => {
      let name = "";
      const open = () => lib.openLevel(isLevel ? new lib.BrowserLevel(name) : name);
      const create = () => {
        name = crypto.randomUUID();
        return open();
      };
      return lib.checkBackend(create, { reopen: open, connect: open });
    }, isLevel);
    expect(passed).toContain("200 concurrent updates all take effect");
  });

  test("loses no update between two tabs while a third collects", async () => {
    const [first, second, collector] = await Promise.all([1, 2, 3].map(() => tabWithStore()));
    const append = async (from: number) => {
      for (let n = from; n < from + 100; n++) {
        await store.update("main", (log?: Vector<number>) => (log ?? lib.Vector.empty<number>()).push(n));
      }
    };
    const collect = async () => {
      let collected = 0;
      for (let size = 0; size < 200; await new Promise((wake) => setTimeout(wake, 50))) {
        size = (await store.checkout<Vector<number>>("main"))?.size ?? 0;
        collected += (await store.gc({ keep: 1 })).cells;
      }
      return collected;
    };
    const [collected] = await Promise.all([
      collector.evaluate(collect),
      first.evaluate(append, 0),
      second.evaluate(append, 100),
    ]);
    const { log, problems } = await first.evaluate(async () => {
      const log = await store.checkout<Vector<number>>("main");
      return { log: await store.resolve(() => log?.sort().toArray()), problems: (await store.verify()).problems };
    });
    expect(log).toEqual(Array.from({ length: 200 }, (_, n) => n));
    expect(problems).toEqual([]);
    expect(collected).toBeGreaterThan(0);
  });

  test("holds writers off during another tab's sweep, until that tab dies", async () => {
    const [writer, collector] = [await tabWithStore(), await tabWithStore()];
    await collector.evaluate(
      () => new Promise((started) => store.context.backend.lock("exclusive", () => new Promise(() => started(0)))),
    );
    const writing = writer.evaluate(async () => (await store.commit("main", 1)).parents.length);
    await expect
      .poll(() => writer.evaluate(async () => (await navigator.locks.query()).pending?.length), { timeout: 60_000 })
      .toBe(1);
    await collector.close();
    expect(await writing).toBe(0);
  });

  test("tells another tab of a commit, without polling", async () => {
    const [watcher, writer] = [await tabWithStore(), await tabWithStore()];
    await writer.evaluate(() => store.commit("main", 1, { message: "first" }));
    const commits = await watcher.evaluateHandle(async () => {
      globalThis.setInterval = undefined as never;
      const commits = store.watch("main");
      await commits.next();
      return commits;
    });
    const next = commits.evaluate(async (commits) => (await commits.next()).value.message);
    await writer.evaluate(() => store.commit("main", 2, { message: "second" }));
    expect(await next).toBe("second");
  });

  test("never takes a failed read for an absent cell or head", async () => {
    const tab = await tabWithStore();
    const { failed, afterwards } = await tab.evaluate(async () => {
      const { value } = await store.commit("main", "kept");
      const { get, getKey } = IDBObjectStore.prototype;
      const failing = (read: typeof get) =>
        function (this: IDBObjectStore, key: IDBValidKey) {
          const request = read.call(this, key);
          queueMicrotask(() => request.transaction?.abort());
          return request;
        };
      Object.assign(IDBObjectStore.prototype, { get: failing(get), getKey: failing(getKey) });
      const calls = [
        store.has(value),
        // What a store has just committed is in its cache.
        store.get(lib.hashOf("not cached")),
        store.checkout("main"),
        store.update("main", () => "lost"),
        store.gc(),
      ];
      const failed = await Promise.all(calls.map(lib.outcome));
      Object.assign(IDBObjectStore.prototype, { get, getKey });
      return { failed, afterwards: await store.checkout("main") };
    });
    expect(failed).toEqual(Array(5).fill(expect.stringMatching(/^StoreError: The store could not read/)));
    expect(afterwards).toBe("kept");
  });

  test("says what to do when the quota is full, and moves no head", async () => {
    const blank = await newTab();
    const devtools = await blank.context().newCDPSession(blank);
    const { origin } = new URL(blank.url());
    await devtools.send("Storage.overrideQuotaForOrigin", { origin, quotaSize: 2_000_000 });
    const tab = await tabWithStore();
    const commitNoise = () => {
      const noise = lib.Vector.generate(100, () => crypto.getRandomValues(new Uint8Array(50_000)));
      return lib.outcome(store.commit("main", noise).then(() => "a commit"));
    };
    await tab.evaluate(() => store.commit("main", "kept"));
    expect(await tab.evaluate(commitNoise)).toMatch(/^StoreError: The browser's storage quota is full.*free some/);
    const rescued = await tab.evaluate(async () => {
      const elsewhere = lib.openMemory();
      await lib.sync(store, elsewhere, "main");
      return elsewhere.checkout("main");
    });
    expect(rescued).toBe("kept");
    await devtools.send("Storage.overrideQuotaForOrigin", { origin });
    expect(await tab.evaluate(commitNoise)).toBe("gave a commit");
    expect(await tab.evaluate(async () => (await store.verify()).problems)).toEqual([]);
  });
});

describe("opening by name", () => {
  test("flushes every write", async () => {
    const tab = await newTab();
    const durabilities = await tab.evaluate(async () => {
      const seen = new Set<string>();
      const { transaction } = IDBDatabase.prototype;
      IDBDatabase.prototype.transaction = function (...args) {
        const started = transaction.apply(this, args);
        if (started.mode === "readwrite") seen.add(started.durability);
        return started;
      };
      const store = await lib.openLevel("app");
      await store.put(1);
      await store.commit("main", 2);
      await store.gc();
      return [...seen];
    });
    expect(durabilities).toEqual(["strict"]);
  });

  test("leaves a foreign or newer database as it is, and makes none with create: false", async () => {
    const tab = await newTab();
    const { outcomes, found } = await tab.evaluate(async () => {
      const make = (name: string, version: number, stores: string[]) =>
        new Promise((made) => {
          const request = indexedDB.open(name, version);
          request.onupgradeneeded = () => stores.map((store) => request.result.createObjectStore(store));
          request.onsuccess = () => made(request.result.close());
        });
      await make("an app's", 3, ["notes"]);
      await make("a newer", 2, ["cells", "heads"]);
      const openings = [
        lib.openLevel("an app's"),
        lib.openLevel("a newer"),
        lib.openLevel("absent", { create: false }),
      ];
      const outcomes = await Promise.all(openings.map(lib.outcome));
      const all = (await indexedDB.databases()).map(({ name, version }) => `${name} ${version}`);
      return { outcomes, found: all.sort() };
    });
    expect(outcomes).toEqual([
      expect.stringMatching(/^StoreError: "an app's" holds other data/),
      expect.stringMatching(/^StoreError: .*has version 2.*upgrade merkle-cells/),
      'StoreError: There is no store at "absent"',
    ]);
    expect(found).toEqual(["a newer 2", "an app's 3"]);
  });

  test("does not block the database's deletion, and then fails rather than reads as empty", async () => {
    const tab = await newTab();
    const outcome = await tab.evaluate(async () => {
      const store = await lib.openLevel("app");
      await store.commit("main", 1);
      await new Promise((deleted) => indexedDB.deleteDatabase("app").addEventListener("success", deleted));
      return lib.outcome(store.checkout("main"));
    });
    expect(outcome).toMatch(/^StoreError: .*deleted.*open the store again/);
  });

  test("reconnects after the browser has closed or lost its connection, but not to another database", async () => {
    const tab = await newTab();
    const outcomes = await tab.evaluate(async () => {
      const connections = new Set<IDBDatabase>();
      const lost = new Set<IDBDatabase>();
      const { transaction } = IDBDatabase.prototype;
      IDBDatabase.prototype.transaction = function (...args: Parameters<typeof transaction>) {
        if (lost.has(this)) throw new DOMException("Connection to Indexed Database server lost", "UnknownError");
        connections.add(this);
        return transaction.apply(this, args);
      };
      const store = await lib.openLevel("app");
      const add = () => store.update<number>("main", (n = 0) => n + 1);
      await add();
      for (const db of connections) db.close();
      await Promise.all([add(), add(), store.heads()]);
      for (const db of connections) lost.add(db);
      await add();
      const counted = await lib.outcome(store.checkout("main"));
      for (const db of connections) db.close();
      await new Promise((deleted) => indexedDB.deleteDatabase("app").addEventListener("success", deleted));
      await lib.openLevel("app");
      return [counted, await lib.outcome(add())];
    });
    expect(outcomes).toEqual(["gave 4", expect.stringMatching(/^StoreError: .*deleted.*open the store again/)]);
  });

  test("without Web Locks commits, and refuses to collect", async () => {
    const tab = await newTab();
    const outcomes = await tab.evaluate(async () => {
      Object.defineProperty(navigator, "locks", { value: undefined });
      const store = await lib.openLevel("app");
      await store.commit("main", 1);
      return [await lib.outcome(store.gc()), await lib.outcome(store.checkout("main"))];
    });
    expect(outcomes).toEqual([expect.stringMatching(/^StoreError: .*Web Locks.*HTTPS/), "gave 1"]);
  });
});
