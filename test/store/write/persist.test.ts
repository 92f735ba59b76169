import { HashMap, MemoryBackend, RrbVector, SortedMap, Store, Vector } from "merkle-cells";
import { describe, expect, test } from "vitest";
import { asyncOnly, cold } from "../../support/stores.js";
import { expectSound, intercept } from "../support.js";

const entries = (size: number) => Array.from({ length: size }, (_, n) => [`acct-${n}`, { n }] as const);

describe("a commit", () => {
  test("of a second one-key update of 100,000 keys takes at most 10 calls of an asynchronous backend", async () => {
    const memory = new MemoryBackend();
    await new Store(memory).commit("main", HashMap.from(entries(100_000)));
    let calls = 0;
    const store = new Store(
      intercept(memory, (_, proceed) => {
        calls++;
        return proceed();
      }),
    );
    await store.update("main", (map) => map.set("acct-1", { n: -1 }));
    calls = 0;
    await store.update("main", (map) => map.set("acct-77", { n: -1 }));
    expect(calls).toBeLessThanOrEqual(10);
  });

  describe.each([
    ["HashMap", () => HashMap.from(entries(5000)), "acct-9"],
    ["SortedMap", () => SortedMap.from(entries(5000)), "acct-9"],
    ["Vector", () => Vector.from(entries(5000)), 9],
    ["RrbVector", () => RrbVector.from(entries(5000)), 9],
  ])("of a %s", (_, make, key) => {
    test("asks nothing about the cells of an edit, and reads none of them back", async () => {
      const backend = new MemoryBackend();
      const { store, value } = await cold(make(), backend);
      const inMemory = make();
      await store.put(inMemory.set(key, 0));
      const edits = [value.set(key, 1), (await store.get(inMemory.set(key, 0).hash)).set(key, 2)];
      backend.hasCells = () => Promise.reject(new Error("asked"));
      for (const [i, edited] of edits.entries()) {
        const hash = await store.put(edited);
        const { cellsRead } = store.metrics;
        expect((await store.get(hash)).get(key)).toBe(i + 1);
        expect(store.metrics.cellsRead).toBe(cellsRead);
      }
      await expectSound(new Store(asyncOnly(backend)));
    });

    test("that was built afresh writes only what the store lacks", async () => {
      const { store } = await cold(make());
      await store.put(make());
      expect(store.metrics.cellsWritten).toBe(0);
    });
  });

  test("that failed is not taken for stored", async () => {
    const backend = new MemoryBackend();
    const { store, value } = await cold(HashMap.from(entries(5000)), backend);
    const edited = value.set("acct-1", { n: -1 });
    backend.putCells = () => Promise.reject(new Error("disk full"));
    await expect(store.put(edited)).rejects.toThrow("disk full");
    await expect(store.get(edited.hash)).rejects.toThrow("not in the store");
    delete backend.putCells;
    expect((await new Store(backend).get(await store.put(edited))).get("acct-1")).toEqual({ n: -1 });
  });

  test("evicts nothing that was preloaded from an asynchronous backend", async () => {
    const { store, value } = await cold(Vector.from(entries(2000)), asyncOnly(), { cacheBytes: 1 << 20 });
    await store.preload(value);
    for (let n = 0; n < 1000; n++) await store.put(value.set(n, n));
    expect(value.toArray()).toEqual(entries(2000));
  });

  test("that pauses and misses while it re-cuts gives the hash of a fresh build", async () => {
    const items = entries(6000).map(([key]) => key.padEnd(400));
    const { store, value } = await cold(RrbVector.from(items), asyncOnly(), { cacheBytes: 0 });
    const joined = await store.resolve(() => RrbVector.from(items).concat(value.drop(3), items, value.drop(5)));
    const expected = RrbVector.from([...items, ...items.slice(3), ...items, ...items.slice(5)]);
    expect(await store.put(joined)).toEqual(expected.hash);
  });

  test.each([
    ["HashMap", (items) => HashMap.from(items)],
    ["RrbVector", (items) => RrbVector.from(items)],
  ])("of a large %s lets other work run while it hashes", async (_, make) => {
    const items = entries(16_000).map(([key]) => [key, key.padEnd(400)]);
    const expected = make(items).hash;
    let turns = 0;
    let turnsBeforeWriting: number | undefined;
    const tick = () => {
      turns++;
      if (turnsBeforeWriting === undefined) setImmediate(tick);
    };
    setImmediate(tick);
    const hash = await new Store(new MemoryBackend()).put(make(items), {
      onProgress() {
        turnsBeforeWriting ??= turns;
      },
    });
    expect(hash).toEqual(expected);
    expect(turnsBeforeWriting).toBeGreaterThanOrEqual(4);
  });
});
