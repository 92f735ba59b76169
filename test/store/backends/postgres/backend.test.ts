import { type Backend, sync, type Vector } from "merkle-cells";
import { openPostgres } from "merkle-cells/postgres";
import { signHead, trustedHead } from "merkle-cells/signing";
import { describe, expect, test, vi } from "vitest";
import { ANN, BOB, KEYS } from "../../../signing/support.js";
import { describeConformance } from "../../../support/conformance.js";
import { postgresServers } from "../../../support/postgres.js";
import { expectCrowdLosesNothing } from "./crowd.js";
import {
  backendOf,
  expectNoDeadlockInOppositeOrders,
  expectRefusal,
  increment,
  numbers,
  open,
  poolOf,
  relayTo,
} from "./support.js";

const servers = postgresServers(1);

/** What only a head's swap has in its text, and what a writer asks first once it has the lock. */
const [SWAP, CHECK] = ["moved AS", "AS hash FROM"];

async function restart() {
  await servers[0].crash();
  await servers[0].start();
}

describeConformance("PostgreSQL", () => {
  const { url } = servers[0].fresh();
  return () => openPostgres(url);
});

describe("writers", () => {
  test("of the same 5,000 cells in opposite orders do not deadlock", async () => {
    await expectNoDeadlockInOppositeOrders(servers[0].fresh().url);
    // A deadlock would be broken by the server and the write repeated, so only its count shows one.
    expect(await servers[0].sql("SELECT FROM pg_stat_database WHERE deadlocks > 0")).toEqual([]);
  });

  test.each([1, 3])("that read under the lock do not starve a pool of %i", async (max) => {
    const pool = poolOf(servers[0], { max });
    const source = await open(pool, { ...servers[0].fresh(), cacheBytes: 0 });
    const target = await open(pool, servers[0].fresh());
    await source.commit("main", numbers(100_000));
    const lazy = (await source.checkout<Vector<number>>("main")) as Vector<number>;
    const watching = target.watch("head 0").next();
    const add = (i: number) => (old?: { count: number }) => ({
      count: increment(old?.count),
      copied: i < 20 ? lazy.take(2000 + 100 * i) : null,
    });
    await Promise.all([
      sync(source, target, "main"),
      ...Array.from({ length: 200 }, (_, i) => target.update(`head ${i % 50}`, add(i))),
      target.gc(),
    ]);
    for (let i = 0; i < 50; i++) expect(await target.checkout(`head ${i}`)).toEqual({ count: 4, copied: null });
    expect((await watching).done).toBe(false);
    expect((await target.verify()).problems).toEqual([]);
  });

  test("that wait for a sweep elsewhere leave room for readers", async () => {
    const place = servers[0].fresh();
    const [store, collector] = [await open(poolOf(servers[0], { max: 2 }), place), await open(place.url)];
    await store.commit("main", 1);
    const { writes } = await (backendOf(collector) as Required<Backend>).lock("exclusive", async () => {
      const writes = Promise.all(Array.from({ length: 10 }, (_, i) => store.put(i)));
      await vi.waitFor(
        async () => expect(await servers[0].sql("SELECT FROM pg_locks WHERE NOT granted")).toHaveLength(1),
        60_000,
      );
      expect(await store.checkout("main")).toBe(1);
      return { writes };
    });
    expect(await writes).toHaveLength(10);
  });

  test("leave one receipt each", async () => {
    const { url, schema } = servers[0].fresh();
    const store = await open(url);
    for (let i = 0; i < 5; i++) await store.update("main", increment);
    expect(await servers[0].sql(`SELECT FROM ${schema}.receipts`)).toHaveLength(1);
    await servers[0].sql(`INSERT INTO ${schema}.receipts VALUES (gen_random_uuid(), true, now() - interval '8 days')`);
    await store.gc();
    expect(await servers[0].sql(`SELECT FROM ${schema}.receipts`)).toHaveLength(1);
  });

  test("in four processes lose nothing to a collector, or to a crash of the server", async () => {
    await expectCrowdLosesNothing(servers[0].fresh().url, 20, restart);
  });
});

describe("a connection that drops", () => {
  async function setUp(options = {}) {
    const { url } = servers[0].fresh();
    const relay = await relayTo(url);
    const [store, other] = [await open(relay.url, options), await open(url)];
    await store.commit("main", 0);
    return { relay, store, other };
  }

  test.each(["request", "answer"] as const)(
    "with a swap's %s applies the update once, though the head moves on",
    async (drop) => {
      const { relay, store, other } = await setUp();
      relay.dropAt(SWAP, drop, () => other.update("main", (n: number) => n + 100));
      await store.update("main", increment);
      expect([relay.drops, await other.checkout("main")]).toEqual([1, 101]);
    },
  );

  test("bars a swap that is still on its way", async () => {
    const { relay, store, other } = await setUp();
    const before = await store.head("main");
    relay.dropAt(SWAP, "delayed");
    const after = await store.update("main", increment);
    await other.branch("main", `${before?.id}`, { expect: after });
    expect(await relay.deliver()).toContain("receipts_pkey");
    expect(await other.checkout("main")).toBe(0);
  });

  test("in a swap, and stays down, says that the head may have moved", async () => {
    const { relay, store } = await setUp({ reconnectMs: 0 });
    relay.dropAt(SWAP, "answer", async () => {
      relay.refuse();
      await servers[0].sql(
        "SELECT pg_terminate_backend(pid, 60000) FROM pg_stat_activity WHERE application_name = 'merkle-cells'",
      );
    });
    await expectRefusal(store.update("main", increment), /"main".*may have moved or not: read its log/);
  });

  test("under the lock lets a writer go on, but not if a collection came between", async () => {
    const { relay, store, other } = await setUp();
    relay.dropAt(CHECK, "request");
    await store.commit("main", 1);
    const value = numbers(1000);
    await store.put(value);
    relay.dropAt(SWAP, "request", () => other.gc());
    await expectRefusal(store.commit("main", value), /moved no head: try it again/);
    expect([relay.drops, await other.checkout("main")]).toEqual([2, 1]);
    await store.commit("main", value);
    expect((await other.verify()).problems).toEqual([]);
  });

  test("in a sweep stops it, so it cannot delete what was committed meanwhile", async () => {
    const { relay, store, other } = await setUp();
    const value = numbers(1000);
    await store.put(value);
    relay.dropAt("deleted AS", "request", () => other.commit("main", value));
    await expectRefusal(store.gc(), /lost during a garbage collection/);
    expect((await other.verify()).problems).toEqual([]);
  });

  test("after the lock's end cannot be written through", async () => {
    const { store } = await setUp();
    const escaped = await backendOf(store).lock?.("shared", async (locked) => locked);
    await expect(escaped?.swapHead("other", undefined, "a")).rejects.toThrow("lock has been released");
  });
});

describe("a crash of the server", () => {
  test("loses no acknowledged write, though its default is not to wait for the flush", async () => {
    const store = await open(servers[0].fresh().url);
    const commit = await store.commit("main", numbers(100));
    await restart();
    expect(await store.head("main")).toEqual(commit);
    const hash = await store.put("last");
    await restart();
    expect(await store.has(hash)).toBe(true);
  });

  test("fails calls that cannot wait, and the store and its watch then recover", async () => {
    const { url } = servers[0].fresh();
    const [hasty, patient] = [await open(url, { reconnectMs: 50 }), await open(url, { reconnectMs: 120_000 })];
    await hasty.commit("main", 0);
    const commits = patient.watch("main");
    await commits.next();
    const next = commits.next();
    await servers[0].crash();
    const waiting = patient.checkout("main");
    await expectRefusal(hasty.commit("main", 1), /cannot be reached/);
    await expectRefusal(hasty.has(`${numbers(1).hash}`), /cannot be reached/);
    await servers[0].start();
    expect(await waiting).toBe(0);
    const first = await hasty.commit("main", 2);
    expect((await next).value).toEqual(first);
    const second = await hasty.commit("main", 3);
    expect((await commits.next()).value).toEqual(second);
  });
});

test("two processes sign one head at once, and the signatures survive gc", async () => {
  const { url } = servers[0].fresh();
  const stores = [await open(url), await open(url)];
  const commit = await stores[0].commit("main", 1);
  await Promise.all([ANN, BOB].map(({ secretKey }, i) => signHead(stores[i], "main", secretKey)));
  await stores[0].gc({ keep: 1 });
  expect(await trustedHead(stores[1], "main", { keys: KEYS, threshold: 2 })).toEqual(commit);
});
