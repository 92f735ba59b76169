import {
  ChunkedBlob,
  HashMap,
  HashSet,
  hashOf,
  MeasuredSeq,
  measures,
  openMemory,
  RrbVector,
  SortedMap,
  type Structure,
  Vector,
  validate,
} from "merkle-cells";
import { type UncheckedCell, unchecked as u } from "merkle-cells/testing";
import { expect, test } from "vitest";
import { range } from "../structures/sequence/support.js";

const { sum } = measures;
const numbers = range(300);
const pairs = (keys: number[]): [number, number][] => keys.map((key) => [key, -key || 0]);
const childrenOf = (value: Structure) => u.childrenOf(u.rootOf(value));

const set = HashSet.from(numbers);
const byDigit = <T>(leaf: (keys: number[]) => T): Record<number, T> =>
  Object.fromEntries(range(16).map((digit) => [digit, leaf(set.filterHexDigits(0, 1 << digit).toArray())]));

const rrb = RrbVector.from(numbers);
const measured = MeasuredSeq.from(sum, numbers);
const sorted = SortedMap.from(pairs(numbers));
const blob = ChunkedBlob.from(new Uint8Array(200_000));

const twins: [string, UncheckedCell, Structure][] = [
  [
    "Vector",
    u.vector(u.vectorTree([range(32), range(32, 32)].map(u.vectorLeaf)), u.vectorLeaf([64])),
    Vector.from(range(65)),
  ],
  ["HashSet", u.hashSet(u.setTree(byDigit(u.setLeaf))), set],
  ["HashMap", u.hashMap(u.mapTree(byDigit((keys) => u.mapLeaf(pairs(keys))))), HashMap.from(pairs(numbers))],
  ["RrbVector", u.rrbVector(u.rrbTree(childrenOf(rrb))), rrb],
  ["small RrbVector", u.rrbVector(u.rrbLeaf([1, "x".repeat(600)])), RrbVector.of<number | string>(1, "x".repeat(600))],
  ["MeasuredSeq", u.measuredSeq(sum, u.measuredTree(sum, childrenOf(measured))), measured],
  ["small MeasuredSeq", u.measuredSeq(sum, u.measuredLeaf(sum, [1, 2])), MeasuredSeq.of(sum, 1, 2)],
  ["empty MeasuredSeq", u.measuredSeq(sum, null), MeasuredSeq.empty(sum)],
  ["SortedMap", u.sortedMap(u.sortedTree(childrenOf(sorted))), sorted],
  ["small SortedMap", u.sortedMap(u.sortedLeaf(pairs([1, 2]))), SortedMap.from(pairs([1, 2]))],
  ["ChunkedBlob", u.chunkedBlob(u.blobTree([...blob].map(u.blobChunk))), blob],
];

test.each(twins)("with no false claim, an unchecked %s is the real one", (_, built, real) => {
  expect(`${built.hash}`).toBe(`${real.hash}`);
  expect(built.validate().cells).toBe(real.validate().cells);
  expect(built.toStoredCells().at(-1)?.bytes).toEqual(real.encode());
});

test("false claims in the trie and in a blob, and unknown kinds, are rejected", () => {
  const leaves = byDigit(u.setLeaf);
  const cases: [UncheckedCell, RegExp][] = [
    [u.hashSet(u.setLeaf(set.slice(0, 2).toArray().reverse())), /hash order/],
    [u.hashSet(u.setTree(leaves, { mask: 1 })), /mask/],
    [u.hashSet(u.setTree(leaves, { sizes: { 3: 1 } })), /count/],
    [u.hashSet(u.setTree({ ...leaves, 0: leaves[1] })), /prefix/],
    [u.chunkedBlob(u.blobTree([Uint8Array.of(1), Uint8Array.of(2)].map(u.blobChunk))), /boundary/],
    [u.cell(20, 1), /kind 20/],
  ];
  for (const [cell, rule] of cases) expect(() => validate(cell)).toThrow(rule);
});

test("a store takes a valid unchecked structure as the real one", async () => {
  const store = openMemory();
  const hash = await store.put(twins[0][1]);
  expect(`${hashOf(await store.get(hash))}`).toBe(`${twins[0][2].hash}`);
  expect((await store.get<Vector<number>>(hash)).toArray()).toEqual(range(65));
});
