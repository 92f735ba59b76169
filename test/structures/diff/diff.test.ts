import { readFileSync } from "node:fs";
import fc from "fast-check";
import {
  type Change,
  ChunkedBlob,
  diff,
  fromJS,
  HashMap,
  HashSet,
  InvalidValueError,
  MeasuredSeq,
  MemoryBackend,
  MissingCellError,
  measures,
  Ref,
  RrbVector,
  SortedMap,
  Store,
  Vector,
} from "merkle-cells";
import { describe, expect, test } from "vitest";
import { dataPath, hasData } from "../../support/data.js";
import { asyncOnly } from "../../support/stores.js";
import { chain, checkedDiff, doubled, expectSame, firstOf, mapTypes, nested, range } from "./support.js";

describe("changes", () => {
  test("have a path, a type, and only the sides that exist", () => {
    const a = { gone: 1, list: [1, 2], map: HashMap.from([[[1, "k"], { n: 1 }]]), set: HashSet.of("x") };
    const b = { list: [1, 2, 3], map: a.map.set([1, "k"], { n: 2 }), new: null, set: HashSet.empty() };
    expect(checkedDiff(a, b)).toStrictEqual([
      { path: ["gone"], type: "remove", before: 1 },
      { path: ["list", 2], type: "add", after: 3 },
      { path: ["map", [1, "k"], "n"], type: "change", before: 1, after: 2 },
      { path: ["new"], type: "add", after: null },
      { path: ["set", "x"], type: "remove", before: "x" },
    ]);
  });

  test("replace a value of another type, or under another measure, whole", () => {
    const pairs = [
      [1, 1n],
      [[1], Vector.of(1)],
      [Vector.of(1), RrbVector.of(1)],
      [HashMap.from({ a: 1 }), SortedMap.from({ a: 1 })],
      [MeasuredSeq.of(measures.sum, 1), MeasuredSeq.of(measures.max, 1)],
      [Ref.of([1]), [1]],
    ];
    for (const [before, after] of pairs) {
      expect(checkedDiff(before, after)).toEqual([{ path: [], type: "change", before, after }]);
    }
  });

  test("go through refs", () => {
    expect(checkedDiff({ r: Ref.of(Ref.of({ n: 1 })) }, { r: Ref.of(Ref.of({ n: 2 })) })).toEqual([
      { path: ["r", "n"], type: "change", before: 1, after: 2 },
    ]);
  });

  test("hold copies of bytes, and long strings as strings", () => {
    const long = "é".repeat(70_000);
    const b = Vector.of({ bytes: [Uint8Array.of(1)], text: long });
    const [bytes, text] = checkedDiff(Vector.of({ bytes: [], text: "" }), b);
    (bytes.after as Uint8Array).fill(9);
    expect(b.get(0)?.bytes).toEqual([Uint8Array.of(1)]);
    expect(text.after).toBe(long);
  });

  test("are refused at once for what is not a value", () => {
    expect(() => diff({ at: new Date() } as never, {})).toThrow(InvalidValueError);
  });
});

test("patch(a, diff(a, b)) equals b, and equal values have no changes", () => {
  const pair = fc.tuple(nested, nested);
  const wrappers = [(x: unknown) => x, (x: unknown) => ({ x }), (x: unknown) => RrbVector.of(x, 1, x)];
  fc.assert(
    fc.property(pair, fc.constantFrom(...wrappers), ([a, b], wrap) => {
      checkedDiff(wrap(a), wrap(b));
      expect([...diff(wrap(a), wrap(a))]).toEqual([]);
    }),
    { numRuns: 500 },
  );
});

test.each(Object.entries(mapTypes))("a %s has exactly the changes of its model", (_, make) => {
  const edits = fc.array(fc.tuple(fc.nat(1500), fc.option(fc.nat(3))), { maxLength: 80, size: "max" });
  fc.assert(
    fc.property(fc.constantFrom(0, 20, 33, 1200), edits, (size, list) => {
      const a = new Map(range(size).map((i): [string, number] => [`k${i}`, 0]));
      const b = new Map(a);
      for (const [i, value] of list) value === null ? b.delete(`k${i}`) : b.set(`k${i}`, value);
      const expected = [...new Set([...a.keys(), ...b.keys()])].filter((key) => a.get(key) !== b.get(key));
      const changes = checkedDiff(make([...a]), make([...b]));
      expect(changes.map(({ path }) => path[0]).sort()).toEqual(expected.sort());
      checkedDiff(make([...b]), make([...a]));
    }),
    { numRuns: 15 },
  );
});

describe("stored values", () => {
  const size = 30_000;
  const entries = range(size).map((i): [string, number] => [`k${i}`, i]);
  const cases: Record<string, () => [unknown, unknown]> = {
    HashMap: () => edited(HashMap.from(entries), (map) => map.set("k777", -1)),
    SortedMap: () => edited(SortedMap.from(entries), (map) => map.delete("k777")),
    HashSet: () => edited(HashSet.from(range(size)), (set) => set.add(-1)),
    Vector: () => edited(Vector.from(range(size)), (vector) => vector.set(777, -1)),
    RrbVector: () => edited(RrbVector.from(range(size)), (vector) => vector.insert(777, -1)),
  };
  const edited = <T>(value: T, edit: (value: T) => T): [T, T] => [value, edit(value)];

  async function reopened(values: unknown[], isAsync: boolean, cacheBytes?: number) {
    const memory = new MemoryBackend();
    const hashes = await Promise.all(values.map((value) => new Store(memory).put(value)));
    const backend = isAsync ? asyncOnly(memory) : memory;
    const requests = { count: 0 };
    const { getCells } = backend;
    backend.getCells = (wanted) => {
      requests.count++;
      return getCells.call(backend, wanted);
    };
    const store = new Store(backend, { cacheBytes });
    const [a, b] = await Promise.all(hashes.map((hash) => store.get(hash)));
    return { store, a, b, requests };
  }

  async function collect(changes: AsyncIterable<Change>): Promise<Change[]> {
    const all: Change[] = [];
    for await (const change of changes) all.push(change);
    return all;
  }

  test.each(Object.keys(cases))("one change in a %s reads a few cells, on any backend", async (name) => {
    const values = cases[name]().map((inner) => ({ inner, shared: Vector.from(range(5000)) }));
    const expected = checkedDiff(values[0], values[1]);
    expect(expected).toHaveLength(1);
    for (const isAsync of [false, true]) {
      const { store, a, b } = await reopened(values, isAsync);
      expect(await collect(diff(a, b))).toEqual(expected);
      expect(store.metrics.cellsRead).toBeLessThanOrEqual(20);
    }
  });

  test("a miss is thrown, and is never taken for the end", async () => {
    const { store, a, b } = await reopened(cases.HashMap(), true);
    expect(() => [...diff(a, b)]).toThrow(MissingCellError);
    expect(await store.resolve(() => [...diff(a, b)])).toHaveLength(1);
  });

  test("many changes come in batches, with no cache", async () => {
    const make = (step: number, count: number) => ({
      hash: HashMap.from(entries.slice(0, count).map(([key, i]) => [key, i * step])),
      sorted: SortedMap.from(entries.slice(0, count).map(([key, i]) => [key, i * step])),
      list: RrbVector.from(range(count).map((i) => (i % 7 === 0 ? i * step : i))),
    });
    const values = [make(1, 4000), make(-1, 2500)];
    const { store, a, b, requests } = await reopened(values, true, 0);
    expectSame(RrbVector.from(await collect(diff(a, b))), RrbVector.from(diff(values[0], values[1])));
    expect(requests.count).toBeLessThan(store.metrics.cellsRead / 2);
  });

  test("is lazy", async () => {
    const { store, a, b } = await reopened([SortedMap.from(entries), SortedMap.empty()], false);
    expect(firstOf(diff(a, b), 3)).toHaveLength(3);
    expect(store.metrics.cellsRead).toBeLessThanOrEqual(8);
  });
});

describe("a small DAG of enormous size", () => {
  test("nested by doubling", () => {
    expect([...diff(doubled(1, 100), doubled(1, 100))]).toEqual([]);
    const [first, second] = firstOf(diff(doubled(1, 100), doubled(2, 100)), 2);
    expect(first).toEqual({ path: Array(100).fill(0), type: "change", before: 1, after: 2 });
    expect(second.path).toEqual([...Array(99).fill(0), 1]);
  });

  test("a blob that repeats", () => {
    const blob = range(30).reduce((half) => half.concat(half).toCanonical(), ChunkedBlob.from(new Uint8Array(65_536)));
    const edited = blob.slice(0, 1e12).concat(Uint8Array.of(7), blob.slice(1e12));
    expect(checkedDiff(blob, edited)).toEqual([{ path: [1e12], type: "add", after: Uint8Array.of(7) }]);
  });
});

test("a long chain of refs needs no recursion", () => {
  const [change] = checkedDiff(chain({ n: 1 }, 15_000), chain({ n: 2 }, 15_000));
  expect(change.path).toHaveLength(15_001);
});

test.skipIf(!hasData)("mime-db v01 to v12 has 157 added, 2 removed and 16 changed keys", () => {
  const [a, b] = ["v01", "v12"].map((name) =>
    fromJS(JSON.parse(readFileSync(dataPath("mime-db", `${name}.json`), "utf8"))),
  );
  const types = new Map(checkedDiff(a, b).map(({ path, type }) => [path[0], path.length > 1 ? "change" : type]));
  const count = (type: string): number => [...types.values()].filter((one) => one === type).length;
  expect([count("add"), count("remove"), count("change")]).toEqual([157, 2, 16]);
});
