import { readdirSync } from "node:fs";
import fc from "fast-check";
import {
  HashMap,
  HashSet,
  InvalidValueError,
  MeasuredSeq,
  MemoryBackend,
  measures,
  openMemory,
  RrbVector,
  SortedMap,
  Store,
  Vector,
} from "merkle-cells";
import { describe, expect, onTestFinished, test, vi } from "vitest";
import { StoreBuilder } from "../../../src/store/write/build/store-builder.js";
import { openTempFile } from "../../../src/store/write/build/temp-file-portable.js";
import { asyncOnly, cold, tempFolder } from "../../support/stores.js";
import { expectSound } from "../support.js";

const empties = {
  Vector: Vector.empty(),
  RrbVector: RrbVector.empty(),
  MeasuredSeq: MeasuredSeq.empty(measures.max),
  HashSet: HashSet.empty(),
  HashMap: HashMap.empty(),
  SortedMap: SortedMap.empty(),
};

const inMemory = (empty, items) => (empty.setAll ?? empty.addAll ?? empty.pushAll).call(empty, items);

const inBatches = (store: Store, empty, source, bytes = 20_000) =>
  new StoreBuilder(store.context, source, undefined, { appended: bytes / 2, sorted: bytes }).build(empty);

const pairs = (size: number) => Array.from({ length: size }, (_, n) => [`key ${n}`, n]);

describe.each(Object.entries(empties))("a %s built in a store", (_, empty) => {
  const input = fc.record({
    size: fc.constantFrom(0, 1, 300, 1500),
    distinct: fc.constantFrom(7, 400, 1e6),
    bytes: fc.constantFrom(6000, 150_000),
    isAsync: fc.boolean(),
    step: fc.constantFrom(1, 7919),
  });

  test("has the hash of a build in memory, and is stored whole", async () => {
    const { value: foreign } = await cold(
      Vector.generate(200, (n) => `element ${n}`),
      asyncOnly(),
    );
    const property = fc.asyncProperty(input, async ({ size, distinct, bytes, isAsync, step }) => {
      const items = Array.from({ length: size }, (_, i) => {
        const n = (i * step) % distinct;
        const value = i % 101 === 5 ? { foreign } : i % 53 === 0 ? `${i}`.padEnd(700) : { i, text: "x".repeat(90) };
        return [n % 89 === 3 ? `${n}`.padEnd(600) : n, value];
      });
      const store = new Store(isAsync ? asyncOnly() : new MemoryBackend(), { cacheBytes: isAsync ? 0 : 1 << 20 });
      const built = await inBatches(store, empty, items, bytes);
      expect(built.hash).toEqual(inMemory(empty, items).hash);
      await store.commit("main", built);
      await expectSound(store);
    });
    await fc.assert(property, { numRuns: 7 });
  });

  test("is refused if a collection removes its earlier batches", async () => {
    const store = new Store(new MemoryBackend(), { cacheBytes: 0 });
    const items = pairs(3000).map(([key]) => [key, `${key}`.padEnd(520)]);
    async function* source() {
      yield* items.slice(0, 300);
      await store.gc();
      yield* items.slice(300, 400);
    }
    await expect(inBatches(store, empty, source())).rejects.toThrow("collected while a structure was being built");
    await expectSound(store);
  });
});

describe("fromAsync with a store", () => {
  test("is taken by each structure, with and without a function", async () => {
    const store = openMemory();
    const items = pairs(100);
    const second = async ([, n], index) => n + index;
    const doubles = items.map(([, n]) => 2 * n);
    for (const [building, expected] of [
      [Vector.fromAsync(items, { store }), Vector.from(items)],
      [RrbVector.fromAsync(items, second, { store }), RrbVector.from(doubles)],
      [MeasuredSeq.fromAsync(measures.sum, items, second, { store }), MeasuredSeq.from(measures.sum, doubles)],
      [HashSet.fromAsync(items, { store }), HashSet.from(items)],
      [HashMap.fromAsync(items, { store }), HashMap.from(items)],
      [SortedMap.fromAsync(items, { store }), SortedMap.from(items)],
    ]) {
      expect((await building).hash).toEqual(expected.hash);
      expect(await store.has(expected.hash)).toBe(true);
    }
  });

  test("keeps a measure that the store does not know", async () => {
    const letters = { name: "letters", of: ([key]) => key.length, combine: (a, b) => a + b };
    const built = await inBatches(openMemory(), MeasuredSeq.empty(letters), pairs(3000));
    const expected = MeasuredSeq.from(letters, pairs(3000));
    expect(built.hash).toEqual(expected.hash);
    expect(built.set(5, ["a", 1]).hash).toEqual(expected.set(5, ["a", 1]).hash);
  });

  test("leaves few cells that the value does not reach", async () => {
    const store = openMemory();
    await store.commit("main", await inBatches(store, HashMap.empty(), pairs(20_000), 200_000));
    const { cells } = await store.stats();
    expect((await store.gc()).cells).toBeLessThan(cells / 20);
  });

  test("names a bad item by its place in the source, closes the source, and leaves no file", async () => {
    const folder = tempFolder();
    vi.stubEnv("TMPDIR", folder);
    onTestFinished(() => void vi.unstubAllEnvs());
    let isClosed = false;
    function* source() {
      try {
        yield* [...pairs(2000), ["late", undefined], ["never", 1]];
      } finally {
        isClosed = true;
      }
    }
    await expect(inBatches(openMemory(), HashMap.empty(), source())).rejects.toMatchObject({ path: [2000, 1] });
    expect([isClosed, readdirSync(folder)]).toEqual([true, []]);
    vi.stubEnv("TMPDIR", `${folder}/absent`);
    await expect(inBatches(openMemory(), HashMap.empty(), pairs(2000))).rejects.toThrow("set TMPDIR");
  });

  test("refuses what is not a store", async () => {
    const store = openMemory();
    await expect(Vector.fromAsync([1], { store: Promise.resolve(store) })).rejects.toThrow("await it first");
    await expect(HashMap.fromAsync([], { store: "./data" })).rejects.toThrow(InvalidValueError);
    await expect(HashSet.fromAsync([], store)).rejects.toThrow("{ store }");
    await expect(SortedMap.fromAsync(5, { store })).rejects.toThrow(InvalidValueError);
  });

  test("has a place for its runs where there are no files", async () => {
    const file = await openTempFile();
    const reads = [await file.append(Uint8Array.of(1, 2, 3)), await file.append(Uint8Array.of(4, 5, 6))];
    expect([await reads[1](0, 2), await reads[0](1, 3)]).toEqual([Uint8Array.of(4, 5), Uint8Array.of(2, 3)]);
  });
});
