import { readdirSync, readFileSync } from "node:fs";
import fc from "fast-check";
import { hashOf } from "merkle-cells";
import { describe, expect, test } from "vitest";
import { bigint, data, longList, number, pairsOf, randomBytes, text, value } from "./arbitraries.js";
import { type Item, linksOf } from "./encoder/cells.js";
import { encode } from "./encoder/index.js";
import type { Description, List } from "./encoder/notation.js";
import { libraryValue } from "./library.js";

/** Checks that both give one hash, and returns the root's encoding. */
function agree(description: Description): Item {
  const { cid, item } = encode(description);
  expect(hashOf(libraryValue(description)).toString()).toBe(cid.toString());
  return item;
}

const agreeOn = (arbitrary: fc.Arbitrary<Description>, numRuns: number): void =>
  fc.assert(
    fc.property(arbitrary, (description) => void agree(description)),
    { numRuns },
  );

/** The most nodes of the kinds `leaf` and `leaf + 1` on one path down from a header or a node. */
function levels(item: Item, leaf: number): number {
  if (!Array.isArray(item)) return 0;
  if (item[0] === leaf) return 1;
  const below = item.flatMap((field) => (Array.isArray(field) ? [field] : linksOf(field).map((cell) => cell.item)));
  const nodes = below.filter((node) => Array.isArray(node) && (node[0] === leaf || node[0] === leaf + 1));
  return Number(item[0] === leaf + 1) + Math.max(0, ...nodes.map((node) => levels(node, leaf)));
}

describe("the library and the second encoder agree on", () => {
  test("scalars", () => agreeOn(value(0), 1000));

  test("nested values of every type", () => agreeOn(value(3), 300));

  test("collections that outgrow one leaf", () => agreeOn(value(2, 80), 40));

  test("the order of keys of every type", () => {
    agreeOn(
      pairsOf(value(2, 2), fc.nat(), 60).map((sortedMap) => ({ sortedMap })),
      40,
    );
  });

  test("fromJS", () =>
    agreeOn(
      data(3).map((fromJS) => ({ fromJS })),
      150,
    ));

  test("sums, and measures of fields", () => {
    const float = fc.double({ min: -1e6, max: 1e6, noNaN: true }).map((n) => Math.sin(n * 1e300));
    const amounts = fc
      .constantFrom(float, number, bigint)
      .chain((amount) => fc.array(amount, { maxLength: 200, size: "max" }));
    const sequences = fc.tuple(text, amounts).map(([key, list]): Description => {
      const records = list.map((amount): Description => ({ record: [[key], [amount]] }));
      const several = ["all", "top", ["field", key, "std/max"], "all", ["field", key, ["all", key, "std/sum"]]];
      return [{ measuredSeq: ["std/sum", list] }, { measuredSeq: [several, records] }];
    });
    agreeOn(sequences, 30);
  });

  // The sizes of the chunked trees give some 80 leaves, and a tree has at most 64 children.
  const values: fc.Arbitrary<List> = fc
    .array(value(1), { minLength: 1, maxLength: 3 })
    .map((few) => [{ range: [0, 99] }, ...few]);
  const blob = fc.tuple(
    randomBytes(fc.integer({ min: 1_400_000, max: 1_600_000 })),
    fc.nat(200_000),
    randomBytes(fc.nat(50_000)),
  );
  const measure = ["all", "max", "std/max", "shape", "test/shape"];
  test.each<[string, number, fc.Arbitrary<Description>]>([
    ["Vector", 32, longList(1057).map((vector) => ({ vector }))],
    ["HashSet", 34, longList(600).map((hashSet) => ({ hashSet }))],
    ["HashMap", 36, fc.tuple(longList(600), values).map((hashMap) => ({ hashMap }))],
    ["RrbVector", 38, longList(2500).map((rrbVector) => ({ rrbVector }))],
    ["MeasuredSeq", 40, longList(2500).map((list) => ({ measuredSeq: [measure, list] }))],
    ["SortedMap", 42, fc.tuple(longList(2500), values).map((sortedMap) => ({ sortedMap }))],
    ["ChunkedBlob", 44, blob.map(([first, zeros, last]) => ({ blob: [first, { repeat: [zeros, "00"] }, last] }))],
  ])("three levels of %s", (_, leaf, arbitrary) => {
    const check = (description: Description) => void expect(levels(agree(description), leaf)).toBeGreaterThanOrEqual(3);
    fc.assert(fc.property(arbitrary, check), { numRuns: 6 });
  });
});

test("the second encoder imports only its own files, DAG-CBOR, multiformats and node:crypto", () => {
  const folder = new URL("./encoder/", import.meta.url);
  const sources = readdirSync(folder).map((name) => readFileSync(new URL(name, folder), "utf8"));
  const imported = sources.flatMap((source) => [
    ...source.matchAll(/\b(?:from|import|require)[\s(]*["']([^"']+)["']/g),
  ]);
  const outside = new Set(imported.map(([, name]) => name).filter((name) => !/^\.\/[\w-]+\.js$/.test(name)));
  expect([...outside].sort()).toEqual([
    "@ipld/dag-cbor",
    "multiformats/cid",
    "multiformats/hashes/digest",
    "node:crypto",
  ]);
});
