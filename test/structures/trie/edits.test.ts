import { HashMap, HashSet, InvalidValueError, type MapDraft, type SetDraft, Store } from "merkle-cells";
import { describe, expect, test } from "vitest";
import { IpldBackend } from "../../support/ipld.js";
import { cold } from "../../support/stores.js";

const range = (count: number): number[] => Array.from({ length: count }, (_, n) => n);
const pairs = (keys: number[]): [number, { n: number }][] => keys.map((n) => [n, { n }]);

test("history leaves no trace in the hash", () => {
  let [set, map] = [HashSet.empty<number>(), HashMap.empty<number, { n: number }>()];
  for (const n of range(301)) {
    const backwards = range(n).reverse();
    const sets = [
      set.add(n).delete(n),
      HashSet.from(range(n + 1)).delete(n),
      HashSet.empty<number>().edit((draft) => draft.addAll(backwards)),
      HashSet.from(backwards),
    ];
    const maps = [
      map.set(n, { n }).delete(n),
      HashMap.from(pairs(range(n + 1))).delete(n),
      backwards.reduce((built, key) => built.set(key, { n: key }), HashMap.empty<number, { n: number }>()),
    ];
    for (const other of sets) expect(other.hash).toEqual(set.hash);
    for (const other of maps) expect(other.hash).toEqual(map.hash);
    [set, map] = [set.add(n), map.set(n, { n })];
  }
});

describe.each([0, 1, 32, 33, 2000])("with %i entries", (size) => {
  test("an edit that changes nothing returns the same object, and writes no cell", async () => {
    const built = { set: HashSet.from(range(size)), map: HashMap.from(pairs(range(size))) };
    const { store, value } = await cold(built, new IpldBackend());
    const some = range(size).slice(0, 50);
    for (const { set, map } of [built, value]) {
      const sets = [
        set.delete(-1),
        some.reduce((same, n) => same.add(n), set),
        set.addAll(some),
        set.deleteAll([-1]),
        set.union(HashSet.from(range(size))),
        set.intersection(range(size + 40)),
        set.difference(range(40).map((n) => -1 - n)),
        set.symmetricDifference([]),
        set.slice(),
        set.filter(() => true),
        set.filterHexDigits(1, 0xffff),
        set.edit((draft) => draft.addAll(some).delete(-1)),
      ];
      const maps = [
        map.delete(-1),
        some.reduce((same, n) => same.set(n, { n }).update(n, () => ({ n })), map),
        map.setAll(pairs(some)),
        map.deleteAll([-1]),
        map.mergeWith(HashMap.from(pairs(some)), (_, theirs) => theirs),
        map.filter(() => true),
        map.edit((draft) => draft.setAll(pairs(some)).delete(-1)),
      ];
      expect(sets.findIndex((result) => result !== set)).toBe(-1);
      expect(maps.findIndex((result) => result !== map)).toBe(-1);
      await store.put({ set: set.delete(-1), map: map.delete(-1) });
    }
    expect(store.metrics.cellsWritten).toBe(0);
  });

  test("deleting one by one passes through the hash of each smaller set", () => {
    let set = HashSet.from(range(size));
    for (let left = size - 1; left >= 0; left--) {
      set = set.delete(left);
      if (left < 70 || left % 100 === 0) expect(set.hash).toEqual(HashSet.from(range(left)).hash);
    }
    expect(set.isEmpty).toBe(true);
  });
});

describe("a draft", () => {
  test("is dead after its edit, and the result does not change", () => {
    let setDraft!: SetDraft<number>;
    let mapDraft!: MapDraft<number, number>;
    const set = HashSet.from(range(100)).edit((draft) => (setDraft = draft.add(100)));
    const map = HashMap.from([[1, 1]]).edit((draft) => (mapDraft = draft.set(1, 2)));
    const uses = [
      () => setDraft.add(101),
      () => setDraft.delete(1),
      () => setDraft.has(1),
      () => setDraft.size,
      () => mapDraft.set(1, 3),
      () => mapDraft.update(1, () => 3),
      () => mapDraft.setAll([[1, 3]]),
      () => mapDraft.delete(1),
      () => mapDraft.get(1),
    ];
    for (const use of uses) expect(use).toThrow(/after its edit has ended/);
    expect(set.hash).toEqual(HashSet.from(range(101)).hash);
    expect(map.toArray()).toEqual([[1, 2]]);
  });

  test("does not change the nodes that an earlier draft made", () => {
    const first = HashMap.empty<number, number>().edit((draft) => range(600).map((n) => draft.set(n, 0)));
    first.edit((draft) => range(700).map((n) => (n % 2 ? draft.set(n, 1) : draft.delete(n))));
    expect(first.hash).toEqual(HashMap.from(range(600).map((n) => [n, 0])).hash);
  });

  test("leaves the original whole when its function throws, and goes on after a refused value", () => {
    const set = HashSet.from(range(100));
    expect(() => set.edit((draft) => draft.deleteAll(range(90)).add(undefined as never))).toThrow(InvalidValueError);
    expect(set.hash).toEqual(HashSet.from(range(100)).hash);
    const edited = set.edit((draft) => {
      expect(() => draft.add(100).add(undefined as never)).toThrow(InvalidValueError);
      draft.add(101);
    });
    expect(edited.hash).toEqual(HashSet.from(range(102)).hash);
  });

  test("refuses an asynchronous function", () => {
    expect(() => HashSet.of(1).edit(async (draft) => draft.add(2))).toThrow(/must not be asynchronous/);
  });
});

test("of equal keys in a bulk build, the last wins", () => {
  const map = HashMap.from(range(1000).map((n) => [n % 300, n]));
  expect([map.size, map.get(0), map.get(299)]).toEqual([300, 900, 899]);
  expect(HashMap.from({ a: 1, b: 2 }).equals(HashMap.from(new Map(Object.entries({ b: 2, a: 1 }))))).toBe(true);
});

test("mergeWith sees every common key, unless it is told to skip equal values", async () => {
  const backend = new IpldBackend();
  const counts = HashMap.from(range(5000).map((n) => [n, 1]));
  const store = new Store(backend);
  const hashes = [await store.put(counts), await store.put(counts.set(7, 5))];
  const [ours, theirs] = await Promise.all(hashes.map((hash) => store.get<typeof counts>(hash)));
  const skipping = ours.mergeWith(theirs, (a, b) => a + b, { skipEqual: true });
  expect(store.metrics.cellsRead).toBeLessThanOrEqual(10);
  expect(skipping.hash).toEqual(counts.set(7, 6).hash);
  expect(ours.mergeWith(theirs, (a, b) => a + b).hash).toEqual(counts.map(() => 2).set(7, 6).hash);
});

test("bad arguments are refused", async () => {
  expect(() => HashSet.from(5 as never)).toThrow(/Expected an iterable/);
  expect(() => HashSet.of(1).union(null as never)).toThrow(InvalidValueError);
  expect(() => HashMap.from([1] as never)).toThrow(/Entry 0 is not a \[key, value\] pair/);
  expect(() => HashMap.empty().mergeWith(1 as never, (ours) => ours)).toThrow(InvalidValueError);
  expect(() => HashSet.of(1).hasHash("nonsense")).toThrow(/is not a hash/);
  expect(() => HashSet.of(1).filterHexDigits(64, 1)).toThrow(RangeError);
  expect(() => HashSet.of(1).filterHexDigits(0, 0x10000)).toThrow(RangeError);
  await expect(HashSet.fromAsync(5 as never)).rejects.toThrow(InvalidValueError);
  await expect(HashMap.fromAsync(undefined as never)).rejects.toThrow(InvalidValueError);
});
