import fc from "fast-check";
import {
  fromJS,
  HashMap,
  HashSet,
  hashOf,
  openMemory,
  RrbVector,
  SortedMap,
  Store,
  type Value,
  Vector,
} from "merkle-cells";
import { type ImportDataOptions, importData, isTable, type Table } from "merkle-cells/files";
import { describe, expect, it } from "vitest";
import { asyncOnly } from "../../support/stores.js";

const hash = (value: unknown): string => String(hashOf(value as Value));
const lines = (values: readonly unknown[]): string => values.map((value) => `${JSON.stringify(value)}\n`).join("");
const load = <T>(text: string, options?: ImportDataOptions, store = openMemory()): Promise<T> =>
  importData<T>(store, Buffer.from(text), options);

describe("importData", () => {
  it("gives the hash of fromJS, however small the batches", async () => {
    const atom = fc.oneof(fc.integer(), fc.string(), fc.constant("x".repeat(3000)), fc.jsonValue({ maxDepth: 2 }));
    const list = fc.array(atom, { maxLength: 100, size: "max" });
    const data = fc.oneof(atom, list, fc.dictionary(fc.string(), fc.oneof(atom, list), { maxKeys: 5 }));
    await fc.assert(
      fc.asyncProperty(data, fc.integer({ min: 1, max: 20_000 }), async (value, batchLength) => {
        const text = JSON.stringify(value, (_, part) =>
          typeof part === "number" && Math.abs(part) >= 2 ** 53 ? 0.5 : part,
        );
        expect(hash(await load(text, { format: "json", batchLength }))).toBe(hash(fromJS(JSON.parse(text))));
      }),
      { numRuns: 60 },
    );
  });

  it.each([0, 1, 63, 64, 65, 66])("agrees with fromJS on whether %i entries stay plain", async (size) => {
    const array = Array.from({ length: size }, (_, i) => i);
    const object = { ...array };
    expect(hash(await load(lines(array), { format: "jsonl" }))).toBe(hash(fromJS(array)));
    expect(hash(await load(JSON.stringify(object)))).toBe(hash(fromJS(object)));
  });

  const rows = Array.from({ length: 1500 }, (_, i) => ({ id: `k${(i * 7919) % 1500}é`, n: String(i % 10) }));
  const pairs = rows.map((row) => [row.id, row] as const);
  const csv = `n,id\n${rows.map(({ id, n }) => `${n},${id}\n`).join("")}`;

  it.each<[string, ImportDataOptions, () => unknown]>([
    ["an RrbVector", {}, () => RrbVector.from(rows)],
    ["a Vector", { as: "vector" }, () => Vector.from(rows)],
    ["a HashSet", { as: "set" }, () => HashSet.from(rows)],
    ["a HashMap", { as: "map", key: "id" }, () => HashMap.from(pairs)],
    ["a SortedMap", { key: "ID" }, () => SortedMap.from(pairs)],
  ])("spills %s to a store that has to wait, with the hash of a build in memory", async (_, options, build) => {
    const store = new Store(asyncOnly(), { cacheBytes: 1000 });
    const small = { ...options, batchLength: 9000 };
    expect(hash(await load(lines(rows), small, store))).toBe(hash(build()));
    const table = { format: "merkle-cells/table", columns: ["n", "id"], key: options.key ? "id" : null, rows: build() };
    expect(hash(await load(csv, small, store))).toBe(hash(table));
  });

  it("writes little more in batches than at once, whatever the order of the keys", async () => {
    for (const as of [undefined, "map"] as const) {
      const [whole, batched] = [openMemory(), openMemory()];
      await load(csv, { key: "id", as }, whole);
      await load(csv, { key: "id", as, batchLength: 9000 }, batched);
      expect(batched.metrics.bytesWritten).toBeGreaterThan(whole.metrics.bytesWritten);
      expect(batched.metrics.bytesWritten).toBeLessThan(2 * whole.metrics.bytesWritten);
    }
  });

  it.each([undefined, "map"] as const)("finds a duplicate key across batches (as %s)", async (as) => {
    await expect(load(`${csv}9,k0é\n`, { key: "id", as, batchLength: 9000 })).rejects.toThrow(
      'Line 1502: duplicate key "k0é", which is also on line 2',
    );
  });

  it("sorts keys by code point, where that differs from JavaScript's order", async () => {
    const keys = ["\uff21", "b", "\ue000", "a", "😀", "\uffee", "c"];
    for (const batchLength of [1, 150, 9000]) {
      const table = await load<Table>(`k\n${keys.join("\n")}\n`, { key: "k", batchLength });
      expect(hash(table.rows)).toBe(hash(SortedMap.from(keys.map((k) => [k, { k }]))));
    }
  });

  it("keeps keys of every JSON type apart, and reads a map from pairs", async () => {
    const entries = [1, "1", true, [1], { a: 1 }].map((key, i) => [key, i] as const);
    expect(hash(await load(lines(entries), { as: "map" }))).toBe(hash(HashMap.from(entries)));
    const keyed = await load<SortedMap<unknown, unknown>>('{"id":9007199254740993}\n{"id":9007199254740992}', {
      key: "id",
    });
    expect([...keyed.keys()]).toEqual([9007199254740992n, 9007199254740993n]);
  });

  it("takes __proto__ as an ordinary name, also through the sort on disk", async () => {
    const table = await load<Table>("__proto__,v\nb,1\n__proto__,2\n", { key: "__proto__", batchLength: 1 });
    expect(isTable(table)).toBe(true);
    expect(JSON.stringify(table.rows)).toBe(
      '{"__proto__":{"v":"2","__proto__":"__proto__"},"b":{"v":"1","__proto__":"b"}}',
    );
  });

  it("says how many repeats a set left out", async () => {
    const notes: string[] = [];
    const set = await load<HashSet<number>>("[1,2,1,1]", { as: "set", onNote: (note) => notes.push(note) });
    expect([set.size, notes]).toEqual([2, [expect.stringContaining("2 of 4")]]);
  });

  it.each<[string, ImportDataOptions, RegExp]>([
    ["a,b\n1,2\n", { key: "c" }, /no column "c" for --key; the columns are "a", "b"/],
    ["id,ID\n1,2\n", { key: "Id" }, /may be "id" or "ID"/],
    ["a,b\n1,2\n", { as: "map" }, /--as map needs --key/],
    ["a,b\n1,2\n", { as: "set", key: "a" }, /A set has no keys/],
    ['{"id":1}\n{"x":2}\n', { key: "id" }, /^Line 2: the key "id" is missing/],
    ['[{"id":1},\n3]', { key: "id" }, /^Line 2: --key needs objects/],
    ["[[1,2],\n[3]]", { as: "map" }, /^Line 2: --as map needs \[key, value\] pairs, or --key/],
    ['{"a":1,\n"b":2,\n"a":3}', {}, /^Line 3: duplicate key "a", which is also on line 1/],
    ['{"a":1}', { as: "vector" }, /needs an array, and this is an object.*--format jsonl/],
    ["5", { as: "map" }, /needs an array, and this is one value/],
    ["[1]", { format: "json", delimiter: ";" }, /--delimiter is for CSV and TSV/],
    ["[1]", { as: "list" as never }, /one of vector, set, map, file, and not "list"/],
    ["// note\n[]", { format: "json", key: "id" }, /^Line 1: .*JSON has no comments/],
    ['// note\n{"a":1,"b":2}\n{"a":3,"b":4}\n', {}, /^Line 1: .*JSON has no comments/],
    ["# note\n[1,2]\n[3,4]\n", {}, /^Line 1: expected a value/],
    ["```json\n[\n1\n]\n```\n", {}, /^Line 1: expected a value/],
    ["[NaN]", { format: "json" }, /JSON has no such number/],
    ["", {}, /empty/],
  ])("refuses %j with %j", async (text, options, message) => {
    await expect(load(text, options)).rejects.toThrow(message);
  });

  it("reports progress, stops at a signal and closes its source", async () => {
    const stop = new AbortController();
    let isOpen = true;
    function* endless(): Generator<Uint8Array> {
      try {
        for (;;) yield Buffer.from("[1]\n".repeat(1000));
      } finally {
        isOpen = false;
      }
    }
    const onProgress = ({ bytes }: { bytes: number }): unknown => bytes > 200_000 && stop.abort(new Error("enough"));
    await expect(importData(openMemory(), endless(), { signal: stop.signal, onProgress })).rejects.toThrow("enough");
    expect(isOpen).toBe(false);
  });
});
