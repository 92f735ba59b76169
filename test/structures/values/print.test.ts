import assert from "node:assert";
import { type InspectOptions, inspect } from "node:util";
import fc from "fast-check";
import { HashMap, HashSet, hashOf, print, Ref, SortedMap, type Value, Vector } from "merkle-cells";
import { arbitraries } from "merkle-cells/testing";
import { expect, test } from "vitest";
import { asyncOnly, cold } from "../../support/stores.js";

const sample = Vector.of<Value>(
  null,
  1n,
  "a\n",
  Uint8Array.of(1, 255),
  { n: [NaN], "a b": HashSet.of(1) },
  HashMap.from({ k: 1 }),
);

test("print and toString show the types apart", () => {
  const text = 'Vector(6) [null, 1n, "a\\n", 0x01ff, {n: [NaN], "a b": HashSet(1) [1]}, HashMap(1) {"k" => 1}]';
  expect([sample.print(), String(sample)]).toEqual([text, text]);
  expect(print([hashOf(1), Ref.of(1)])).toBe(`[Hash(${hashOf(1)}), Ref(${hashOf(1)})]`);
});

test.each<InspectOptions>([
  {},
  { depth: 0 },
  { depth: null },
  { maxArrayLength: 3 },
  { maxArrayLength: null },
  { colors: true },
  { compact: false },
])("util.inspect with %j lays a structure out as it does an Array or a Map", (options) => {
  for (const length of [0, 2, 4, 101, 150]) {
    const rows = Array.from({ length }, (_, i) => (length > 100 ? i : { a: { b: { c: [1n, "1"] } }, id: i }));
    const entries = rows.map((row, i) => [i, row] as const);
    expect(inspect(Vector.from(rows), options)).toBe(`Vector(${length}) ${inspect(rows, options)}`);
    expect(inspect(SortedMap.from(entries), options)).toBe(`Sorted${inspect(new Map(entries), options)}`);
  }
});

test("util.inspect stops at its depth, and reads only what it shows", () => {
  expect(inspect({ a: Vector.of(HashSet.of(1)) }, { depth: 1 })).toBe("{ a: Vector(1) [ [HashSet] ] }");
  expect(inspect(Vector.repeat(7, 1e15), { maxArrayLength: 2 })).toBe(
    `Vector(${1e15}) [ 7, 7, ... ${1e15 - 2} more items ]`,
  );
});

test("a snapshot tells a bigint from its text, and toJSON is as plain as ever", () => {
  expect({ a: Vector.of({ n: 1n }) }).toMatchInlineSnapshot(`
    {
      "a": Vector(1) [{n: 1n}],
    }
  `);
  expect(Vector.of("1")).toMatchInlineSnapshot(`
    [
      "1",
    ]
  `);
  assert.deepStrictEqual(Vector.of(1n).toJSON(), ["1"]);
  expect(HashMap.from({ a: 1n }).toJSON()).toStrictEqual({ a: "1" });
  expect({ a: "2" }).not.toEqual(HashMap.from({ a: 1n }).toJSON());
});

test("a limit cuts the text, and changes nothing before the cut", () => {
  fc.assert(
    fc.property(arbitraries.value({ maxDepth: 2 }), fc.integer({ min: 1, max: 120 }), (value, limit) => {
      const whole = print(value, Infinity);
      const cut = `${whole.slice(0, limit - 1).toWellFormed()}…`;
      expect(print(value, limit)).toBe(whole.length <= limit ? whole : cut);
    }),
  );
});

test("print reads no more than it shows, however large the value", async () => {
  const endless = Vector.repeat("é".repeat(1_000_000), 1e15);
  const { store, value } = await cold(endless);
  expect(value.print(40)).toBe(`Vector(1000000000000000) ["${"é".repeat(12)}…`);
  expect(store.metrics.bytesRead).toBeLessThan(100_000);
  expect([0, -1, NaN].map((limit) => endless.print(limit))).toEqual(["", "", ""]);
});

test("console.log of what is not loaded neither throws nor fetches", async () => {
  const { store, value } = await cold(HashSet.from(Array(1000).keys()), asyncOnly());
  expect(await store.resolve(() => inspect(value))).toBe("HashSet(1000) [ … (not loaded)");
  expect(store.metrics.cellsRead).toBe(1);
});

test("JSON.stringify takes every value in a structure", () => {
  const bytes = { "/": { bytes: "Af8" } };
  expect(JSON.parse(JSON.stringify(sample))).toEqual([null, "1", "a\n", bytes, { n: [null], "a b": [1] }, { k: 1 }]);
  expect(JSON.stringify(SortedMap.from([[1n, hashOf(1)]]))).toBe(`[["1","${hashOf(1)}"]]`);
  expect(JSON.stringify(HashMap.from([["__proto__", 1]]))).toBe('{"__proto__":1}');
  const long = new Uint8Array(1000).map((_, n) => n);
  expect(JSON.stringify(Vector.of(long))).toContain(`"${Buffer.from(long).toString("base64").replace(/=+$/, "")}"`);
});
