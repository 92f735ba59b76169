import { inspect } from "node:util";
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

test("print, toString and console.log show the types apart", () => {
  const text = 'Vector(6) [null, 1n, "a\\n", 0x01ff, {n: [NaN], "a b": HashSet(1) [1]}, HashMap(1) {"k" => 1}]';
  expect([sample.print(), String(sample), inspect(sample)]).toEqual([text, text, text]);
  expect(print([hashOf(1), Ref.of(1)])).toBe(`[Hash(${hashOf(1)}), Ref(${hashOf(1)})]`);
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
