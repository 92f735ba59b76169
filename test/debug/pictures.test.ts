import { ChunkedBlob, HashMap, MeasuredSeq, measures, RrbVector, Vector } from "merkle-cells";
import { describe, toMermaid } from "merkle-cells/debug";
import { expect, test } from "vitest";
import { range } from "../structures/sequence/support.js";
import { asyncOnly, cold } from "../support/stores.js";

const count = (text: string, part: string): number => text.split(part).length - 1;

test("describe lists every cell of a small value", () => {
  const value = Vector.from(range(70));
  const tree = value.getRef(0);
  const lines = describe(value).split("\n");
  expect(lines.map((line) => line.replace(/, \d+ B\) bafy\w+$/, ")"))).toEqual([
    "Vector (size 70)",
    "└─ VectorTree (height 1, size 64)",
    "   ├─ VectorLeaf (size 32)",
    "   └─ VectorLeaf (size 32)",
  ]);
  expect(lines[1]).toContain(`${tree.hash}`);
  expect(describe(5)).toMatch(/^5 \(1 B\) bafy/);
  expect(describe(MeasuredSeq.of(measures.sum, 1))).toContain('measure "std/sum"');
  expect(describe(ChunkedBlob.from(new Uint8Array(9000)))).toMatch(/ChunkedBlob.*\n.*BlobChunk/);
});

test("a huge value is described and drawn from a few cells, over an asynchronous backend", async () => {
  const huge = { zeros: Vector.repeat(0, 1e15), map: HashMap.from(range(20_000).map((i) => [i, i] as const)) };
  const { store, value } = await cold(huge, asyncOnly());
  const text = await store.resolve(() => describe(value, { maxCells: 30 }));
  expect(text).toBe(describe(huge, { maxCells: 30 }));
  expect(count(text, "bafy")).toBe(30);
  expect(store.metrics.cellsRead).toBeLessThan(300);
  expect(count(await store.resolve(() => toMermaid(value)), '["') <= 200).toBe(true);
  expect(() => describe(1, { maxCells: 0 })).toThrow(RangeError);
});

test("two versions are drawn with exactly their new and old cells marked", async () => {
  const { store, value } = await cold(Vector.from(range(40_000)));
  const diagram = toMermaid(value, value.set(20_000, -1));
  expect([count(diagram, ":::removed"), count(diagram, ":::added")]).toEqual([5, 5]);
  expect(count(diagram, ":::shared")).toBeGreaterThan(0);
  expect(store.metrics.cellsRead).toBeLessThan(100);
  expect(count(toMermaid(value, value), ":::")).toBe(1);
  expect(count(toMermaid(RrbVector.of(1), null), ":::added")).toBe(1);
});

test("text in a value cannot break out of its label", () => {
  const [, label] = toMermaid('"] --> x["<b>\n').split("\n");
  expect(label).toMatch(/^ {2}c0\["[^"<>]*(<br\/>[^"<>]*){2}"\]$/);
});
