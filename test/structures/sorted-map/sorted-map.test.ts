import fc from "fast-check";
import { MemoryBackend, SortedMap, Store } from "merkle-cells";
import { checked, firstDiff } from "merkle-cells/debug";
import { arbitraries } from "merkle-cells/testing";
import { expect, test } from "vitest";
import { asyncOnly, cold } from "../../support/stores.js";
import { levels, random, range, stored } from "../sequence/support.js";

type Numbers = SortedMap<number, number>;

const pairs = (keys: number[]): [number, number][] => keys.map((key) => [key, key]);
const evens = (count: number): number[] => range(count).map((i) => i * 2);

const uses: ((map: Numbers, key: number) => unknown)[] = [
  (map, key) =>
    [map.get(key), map.has(key), map.rank(key), map.at(key), map.at(-key), map.first(), map.last()].map(
      (x) => x ?? null,
    ),
  (map, key) => map.set(key, -1),
  (map, key) => map.update(key, (value) => (value ?? 0) + 1),
  (map, key) => map.delete(key),
  (map, key) => map.setAll(pairs(range(40, key))),
  (map, key) => map.deleteAll(range(90, key)),
  (map, key) => map.mergeWith(SortedMap.from(pairs(range(20, key))), (ours, theirs) => ours - theirs),
  (map, key) => map.map((value) => value + key),
  (map, key) => map.filter((value) => value % 3 !== key % 3),
  (map) => [map.reduce((sum, value, key) => (sum * 3 + value + key) % 1009, 0), [...map.keys()], [...map.values()]],
  (map, key) => [...map.range({ gt: key, lte: key + 70, reverse: key % 2 === 0 })],
  (map, key) => [...map.range({ gte: key, lt: key + 70, reverse: key % 2 === 1 })],
  (map, key) =>
    map.edit((draft) =>
      draft
        .set(key, 1)
        .set(key + 1, 2)
        .delete(key + 2)
        .set(key + 1, 3)
        .update(key, () => 4),
    ),
];

test("every method keeps to a sorted array", () => {
  const steps = fc.array(fc.tuple(fc.constantFrom(...uses), fc.nat(400)), { maxLength: 15, size: "max" });
  const property = fc.property(arbitraries.sortedMap(fc.nat(400), fc.nat(9)), steps, (start, chain) => {
    let map = checked(start);
    for (const [use, key] of chain) {
      const result = use(map, key);
      if (result instanceof SortedMap) map = result;
    }
  });
  fc.assert(property, { numRuns: 30 });
});

test("keys of every type keep to the model", () => {
  const keys = arbitraries.value({ maxDepth: 1 });
  const property = fc.property(arbitraries.sortedMap(keys, fc.nat(), { maxSize: 80 }), keys, (map, key) => {
    checked(map).set(key, 0).delete(key).range({ gte: key });
  });
  fc.assert(property, { numRuns: 15 });
});

test("keys go by type, then by value, code point, byte or place", () => {
  const keys = [null, false, true, -Infinity, -1, 0.5, 2, 10, NaN, -1n, 3n, "", "Z", "a", "\uFFFF", "\u{10000}"];
  const all = [...keys, Uint8Array.of(1), Uint8Array.of(1, 0), Uint8Array.of(2), [], [1], [1, "a"], [2], { a: 1 }];
  expect([...SortedMap.from(all.toReversed().map((key) => [key as null, 0] as const)).keys()]).toEqual(all);
});

test("each method, as the first call on a stored map, gives the warm result", async () => {
  const warm = SortedMap.from(pairs(evens(1500)));
  for (const [i, use] of uses.entries()) {
    const expected = SortedMap.from([[0, use(warm, 700 + i) as null]]).hash;
    for (const [backend, cacheBytes] of [
      [new MemoryBackend(), 1 << 26],
      [new MemoryBackend(), 1],
      [asyncOnly(), 1],
    ] as const) {
      const { store, value } = await cold(warm, backend, { cacheBytes });
      const run = (): string => `${SortedMap.from([[0, use(value, 700 + i) as null]]).hash}`;
      expect(backend instanceof MemoryBackend ? run() : await store.resolve(run), `${use}`).toBe(`${expected}`);
    }
  }
});

test.each([
  [1200, 60],
  [100_000, 1500],
])("thousands of edits to %d keys, hashed and reloaded at random, keep to a sorted array", async (size, checkEvery) => {
  const next = random(size);
  const backend = new MemoryBackend();
  const model: (number | undefined)[] = range(size * 2).map((key) => (key % 2 === 0 ? key : undefined));
  let map = SortedMap.from(pairs(evens(size)));
  for (let step = 1; step <= 3000; step++) {
    const value = next(2) ? step : undefined;
    const start = next(4) ? next(size * 2) : next(2) * (size * 2 - 200);
    for (const key of range(next(8) ? 1 : next(200), start)) {
      model[key] = value;
      map = value === undefined ? map.delete(key) : map.set(key, value);
    }
    if (next(25) === 0) map.hash;
    if (next(200) === 0) {
      const store = new Store(backend, { cacheBytes: 1 << 16 });
      map = await store.get<Numbers>(await store.put(map));
    }
    if (step % checkEvery !== 0) continue;
    const entries = model.flatMap((held, key): [number, number][] => (held === undefined ? [] : [[key, held]]));
    expect(firstDiff(map, entries)).toBe(-1);
    expect(model.findIndex((held, key) => map.get(key) !== held)).toBe(-1);
    map.validate();
    expect(`${map.hash}`).toBe(`${SortedMap.from(entries).hash}`);
  }
  expect(levels(map)).toBeGreaterThanOrEqual(size > 1200 ? 4 : 2);
});

test("history is not in the hash", () => {
  let forwards = SortedMap.empty<number, number>();
  for (let n = 0; n <= 300; n++) {
    const bulk = SortedMap.from(pairs(range(n)));
    const backwards = range(n).reduceRight((map, key) => map.set(key, key), SortedMap.empty<number, number>());
    const routes = [
      forwards,
      backwards,
      bulk
        .set(n / 2 - 0.25, 0)
        .toCanonical()
        .delete(n / 2 - 0.25),
    ];
    expect(routes.map((map) => map.equals(bulk))).not.toContain(false);
    forwards = forwards.set(n, n);
  }
});

test("every odd bound on even keys, in both directions", () => {
  const keys = evens(150);
  const map = SortedMap.from(pairs(keys)).toCanonical();
  for (let bound = -1; bound <= 301; bound += 2) {
    for (const name of ["gt", "gte", "lt", "lte"]) {
      const within = keys.filter((key) => key > bound === name.startsWith("g"));
      const found = (reverse: boolean): string =>
        Array.from(map.range({ [name]: bound, reverse }), ([key]) => key).join();
      expect([found(false), found(true)]).toEqual([within.join(), within.toReversed().join()]);
    }
  }
  expect([...map.range({ gt: 10, lt: 4, reverse: true })]).toEqual([]);
});

test("200 keys of 10 KB read back", async () => {
  const keys = range(200).map((i) => `${i}`.padStart(10_000, "0"));
  const { store, value } = await cold(SortedMap.from(keys.map((key, i) => [key, i] as const)), asyncOnly());
  const seen = [];
  for await (const [key] of value.range({ gte: keys[0] })) seen.push(key);
  expect(firstDiff(seen, keys)).toBe(-1);
  expect(await store.resolve(() => keys.map((key) => value.get(key)))).toEqual(range(200));
  expect(await store.resolve(() => value.delete(keys[70]).set(keys[70], 70).equals(value))).toBe(true);
  await store.resolve(() => value.validate());
});

test("an edit that changes nothing gives the same map, and a new value moves no boundary", async () => {
  const { store, value } = await (await stored(SortedMap.from(pairs(evens(30_000)))))();
  for (const same of [value.delete(7), value.set(8, 8), value.deleteAll([1, 3]), value.filter(() => true)]) {
    expect(same).toBe(value);
  }
  await store.put(value.delete(7));
  expect(store.metrics.cellsWritten).toBe(0);
  await store.put(value.set(5000, -1));
  expect(store.metrics.cellsWritten).toBeLessThanOrEqual(levels(value) + 1);
});
