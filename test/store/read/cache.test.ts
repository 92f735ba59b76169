import { LimitError, MemoryBackend, MissingCellError, Store, type Vector } from "merkle-cells";
import { describe, expect, test } from "vitest";
import { collectGarbage } from "../../support/heap.js";
import { asyncOnly, cold } from "../../support/stores.js";
import { damage, firstLeaf, gather, intercept, numbers } from "../support.js";

function heapUsed(): number {
  collectGarbage();
  return process.memoryUsage().heapUsed;
}

const sum = (value: Vector<number>): number => value.reduce((a, b) => a + b, 0);

describe("the cache", () => {
  test("serves a second scan if the value fits, and not if it does not", async () => {
    for (const [cacheBytes, scansRead] of [
      [1 << 24, 1],
      [1 << 14, 2],
    ]) {
      const { store, value } = await cold(numbers(20_000), new MemoryBackend(), { cacheBytes });
      expect([sum(value), sum(value)]).toEqual([199_990_000, 199_990_000]);
      expect(Math.round(store.metrics.cellsRead / (await store.stats()).cells)).toBe(scansRead);
    }
  });

  test("keeps a cell that is in use while others pass through", async () => {
    const { store, value } = await cold(numbers(50_000), new MemoryBackend(), { cacheBytes: 1 << 16 });
    for (let i = 0; i < 50_000; i += 32) {
      value.get(i);
      value.get(0);
    }
    expect(store.metrics.cellsRead).toBeLessThan((await store.stats()).cells * 1.05);
  });

  test("lets go within one synchronous scan, although the value is held", async () => {
    const backend = new MemoryBackend();
    const hash = await new Store(backend).put(numbers(200_000).map((i) => ({ id: i, name: `name ${i}` })));
    const growth = async (cacheBytes: number): Promise<number> => {
      const value = await new Store(backend, { cacheBytes }).get<Vector<{ id: number }>>(hash);
      const before = heapUsed();
      expect(value.every(({ id }, i) => id === i)).toBe(true);
      const after = heapUsed();
      expect(value.size).toBe(200_000);
      return after - before;
    };
    expect(await growth(2 << 20)).toBeLessThan(4 << 20);
    expect(await growth(Infinity)).toBeGreaterThan(12 << 20);
  });

  test("holds what resolve fetched until it ends, and no longer", async () => {
    const { store, value } = await cold(numbers(20_000), asyncOnly(), { cacheBytes: 0 });
    expect(await store.resolve(() => sum(value))).toBe(199_990_000);
    expect(store.metrics.cellsRead).toBe((await store.stats()).cells);
    expect(() => value.get(0)).toThrow(MissingCellError);
  });

  test("lets go of what a resolve that threw had fetched", async () => {
    const { store, value } = await cold(numbers(20_000), asyncOnly(), { cacheBytes: 0 });
    await expect(store.resolve(() => sum(value) && value.getOrThrow(1e6))).rejects.toThrow(RangeError);
    expect(() => value.get(0)).toThrow(MissingCellError);
  });
});

describe("on an asynchronous backend", () => {
  test("a miss says what to do, and preload ends the misses", async () => {
    const { store, value } = await cold(numbers(20_000), asyncOnly());
    expect(() => value.get(0)).toThrow(/store\.resolve.*for await.*store\.preload/);
    expect(await store.preload(value)).toBe(value);
    expect(sum(value)).toBe(199_990_000);
  });

  test("preload refuses a value that the cache cannot hold", async () => {
    const { store, value } = await cold(numbers(20_000), asyncOnly(), { cacheBytes: 1 << 14 });
    await expect(store.preload(value)).rejects.toThrow(LimitError);
    expect(await gather(value)).toHaveLength(20_000);
  });

  test("a scan takes few requests, and few runs of the code", async () => {
    let requests = 0;
    let runs = 0;
    const backend = intercept(new MemoryBackend(), (_, proceed) => {
      requests++;
      return proceed();
    });
    const { store, value } = await cold(numbers(100_000), backend);
    requests = 0;
    await store.resolve(() => ++runs && sum(value));
    expect(runs).toBeLessThan(40);
    expect(requests).toBeLessThan(100);
  });

  test("a damaged cell that is only read ahead fails no read", async () => {
    const backend = asyncOnly();
    const { store, value } = await cold(numbers(20_000), backend);
    await damage(backend, await firstLeaf(backend, numbers(20_000)));
    const backwards = (): number => numbers(600, 1).reduceRight((total, i) => total + value.getOrThrow(i * 32), 0);
    expect(await store.resolve(backwards)).toBe(32 * 300 * 601);
  });
});
