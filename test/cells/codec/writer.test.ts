import * as cborg from "cborg";
import fc from "fast-check";
import { Hash, hashOf, Store, type Value, validate } from "merkle-cells";
import { decode, encode } from "merkle-cells/cells";
import { arbitraries } from "merkle-cells/testing";
import { expect, test } from "vitest";
import { checkIpldCell, IpldBackend } from "../../support/ipld.js";

/** A plain value as the data that the format gives it. */
function toData(value: Value): unknown {
  if (typeof value === "number") return Number.isFinite(value) ? value + 0 : [2, Math.sign(value) || 0];
  if (typeof value === "bigint") {
    if (Number.isSafeInteger(Number(value))) return [1, Number(value)];
    const hex = value.toString(16).replace("-", "");
    return [1, value < 0n, Buffer.from(hex.length % 2 ? `0${hex}` : hex, "hex")];
  }
  if (value instanceof Hash) return [3, value.bytes];
  if (Array.isArray(value)) return [0, ...value.map(toData)];
  if (typeof value !== "object" || value === null || value instanceof Uint8Array) return value;
  return new Map(Object.entries(value).map(([key, field]) => [key, toData(field)]));
}

const throughCborg = (value: Value): Buffer => Buffer.from(cborg.encode(toData(value), { float64: true }));

test("the direct writer gives cborg's bytes for any plain value", () => {
  fc.assert(
    fc.property(arbitraries.value({ structures: false }), (value) => throughCborg(value).equals(encode(value))),
    { numRuns: 1500 },
  );
});

test("and on both sides of every width of head", () => {
  const near = (edges: number[]): number[] => edges.flatMap((edge) => [edge - 2, edge - 1, edge, edge + 1]);
  const integers = near([24, 2 ** 8, 2 ** 16, 2 ** 31, 2 ** 32, 2 ** 53]).flatMap((n) => [n, -n]);
  const sized = near([8, 24, 48, 96, 256, 1000]).flatMap((length): Value[] => [
    ...["a", "é", "€"].map((letter) => letter.repeat(length)),
    `${"a".repeat(length)}😀`,
    new Uint8Array(length),
    Array(length).fill(null),
    Object.fromEntries(Array.from({ length }, (_, n) => [n % 2 ? `é${n}` : `${n}`, n])),
  ]);
  const keys = { "\u{10000}": 1, "\uffffa": 2, é: 3, zz: 4, "": 5 };
  for (const value of [
    ...integers,
    ...integers.map(BigInt),
    ...sized,
    keys,
    "a".repeat(65_536),
    new Uint8Array(65_535),
    Array(65_535).fill(0),
  ]) {
    expect(throughCborg(value).equals(encode(value))).toBe(true);
    expect(hashOf(decode(encode(value)))).toEqual(hashOf(value));
  }
});

const anyValue = arbitraries.value({ maxDepth: 1 });

test.each([
  ["value", arbitraries.value(), 60],
  ["Vector", arbitraries.vector(anyValue), 6],
  ["RrbVector", arbitraries.rrbVector(anyValue), 6],
  ["MeasuredSeq", arbitraries.measuredSeq(), 6],
  ["HashSet", arbitraries.hashSet(anyValue), 6],
  ["HashMap", arbitraries.hashMap(anyValue, anyValue), 6],
  ["SortedMap", arbitraries.sortedMap(anyValue, anyValue), 6],
  ["ChunkedBlob", arbitraries.chunkedBlob(), 6],
] as [string, fc.Arbitrary<Value>, number][])("IPLD agrees on each cell of a random %s", async (_, values, numRuns) => {
  await fc.assert(
    fc.asyncProperty(values, async (value) => {
      const backend = new IpldBackend();
      const commit = await new Store(backend).commit("main", value);
      const store = new Store(backend);
      const loaded = await store.get(commit.value);
      expect(hashOf(loaded)).toEqual(hashOf(value));
      expect(validate(loaded).cells + 1).toBe((await store.stats()).cells);
    }),
    { numRuns },
  );
});

test("the IPLD check refuses another hash, and another encoding", async () => {
  await expect(checkIpldCell({ hash: hashOf(2), bytes: encode(1) })).rejects.toThrow(/has the CID/);
  await expect(checkIpldCell({ hash: hashOf(1.5), bytes: Uint8Array.of(0xf9, 0x3e, 0) })).rejects.toThrow();
});
