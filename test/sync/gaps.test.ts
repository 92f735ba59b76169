import fc from "fast-check";
import { openMemory, type Store, sync } from "merkle-cells";
import { exportCar, importCar } from "merkle-cells/car";
import { connect, createHandler } from "merkle-cells/http";
import { expect, test } from "vitest";
import { TOKEN } from "../http/servers.js";
import { recordsIn } from "../store/gc/support.js";
import { gather } from "../store/support.js";
import { memory, valuesKept } from "./support.js";

function remote(store: Store): Store {
  return connect("http://127.0.0.1", { token: TOKEN, fetch: createHandler(store, { token: TOKEN }) });
}

async function history(length: number, store = openMemory()): Promise<Store> {
  for (let i = 0; i < length; i++) await store.update<number>("main", (n = 0) => n + 1);
  return store;
}

async function shallowCopy(origin: Store): Promise<Store> {
  const copy = openMemory();
  await sync(origin, copy, "main", { depth: 1 });
  return copy;
}

const ROUTES: [string, (origin: Store, store: Store) => Promise<unknown>][] = [
  ["a sync", (origin, store) => sync(origin, store, "main", { depth: 1 })],
  ["a push", (origin, store) => sync(origin, remote(store), "main", { depth: 1 })],
  ["a clone of a shallow replica", async (origin, store) => sync(await shallowCopy(origin), store, "main")],
  ["a CAR", (origin, store) => importCar(store, exportCar(origin, "main", { depth: 1 }), "main")],
  ["a sync under another name", (origin, store) => sync(origin, store, "main", { depth: 1, as: "theirs" })],
  ["a sync by hash", async (origin, store) => sync(origin, store, `${(await origin.head("main"))?.id}`, { depth: 1 })],
  [
    "a sync, and then one from another shallow replica",
    async (origin, store) => {
      await sync(origin, store, "main", { depth: 1 });
      await sync(await shallowCopy(origin), store, "main");
    },
  ],
];

test.each(ROUTES)("a store made shallow by %s is filled in by a pull or a push with no depth", async (_, start) => {
  for (const [reach, newer] of [
    [(store: Store) => store, 0],
    [remote, 0],
    [remote, 2],
  ] as const) {
    const [origin, store] = [await history(40), openMemory()];
    await start(origin, store);
    await history(newer, origin);
    await sync(origin, reach(store), "main");
    expect(await valuesKept(store)).toEqual(Array(40 + newer).fill(true));
  }
});

test("a head that version 1.0 marked as shallow is filled in", async () => {
  const [origin, { store, backend }] = [await history(3), memory()];
  await sync(origin, store, "main", { depth: 1 });
  await backend.swapHead(".shallow", "1", undefined);
  await backend.swapHead(".shallow/main", undefined, "1");
  await sync(origin, remote(store), "main");
  expect(await valuesKept(store)).toEqual([true, true, true]);
  await remote(store).deleteHead("main");
  expect((await recordsIn(backend)).filter((name) => name.includes("main"))).toEqual([]);
});

test("values that gc has dropped are not fetched again, even by a store that was once shallow", async () => {
  const origin = await history(3);
  for (const store of [openMemory(), await shallowCopy(origin)]) {
    for (let i = 0; i < 3; i++) {
      await sync(await history(3, origin), store, "main");
      await store.gc({ keep: 1 });
    }
    expect(await sync(origin, store, "main")).toEqual({ cells: 0, bytes: 0 });
  }
});

test("following a source that lacks the old values too costs what is new", async () => {
  const primary = await history(500);
  await primary.gc({ keep: 300 });
  const replica = openMemory({ cacheBytes: 0 });
  await sync(primary, replica, "main");
  await history(1, primary);
  const reads = () => primary.metrics.cellsRead + replica.metrics.cellsRead;
  const before = reads();
  await sync(primary, replica, "main");
  expect(reads() - before).toBeLessThan(20);
});

test("after a sync with no depth, the target has every value of the head that the source has", async () => {
  const replica = fc.nat(2);
  const step = fc.oneof(
    fc.record({ commit: replica }),
    fc.record({ from: replica, to: replica, depth: fc.constantFrom(1, 1, 2, undefined), isPush: fc.boolean() }),
  );
  const property = fc.asyncProperty(fc.array(step, { maxLength: 20, size: "max" }), async (steps) => {
    const stores = [await history(3), openMemory(), openMemory()];
    for (const [i, one] of steps.entries()) {
      if ("commit" in one) {
        for (const value of [`${i}a`, `${i}b`]) await stores[one.commit].commit("main", value);
        continue;
      }
      const [from, to] = [stores[one.from], stores[one.to]];
      if (from === to || !(await from.head("main"))) continue;
      await sync(from, one.isPush ? remote(to) : to, "main", { depth: one.depth, force: true });
      for (const { value } of one.depth ? [] : await gather(from.log("main"))) {
        if (await from.has(value)) expect(await to.has(value)).toBe(true);
      }
    }
  });
  await fc.assert(property, { numRuns: 60 });
});
