import fc from "fast-check";
import { expect, test } from "vitest";
import { Walk } from "../../src/cells/walk.js";
import { DigestSet } from "../../src/encoding/digest-set.js";
import { sha256 } from "../../src/encoding/sha256-node.js";

const digestOf = (node: number): string => sha256(Buffer.from(String(node)));

/** Walks in batches, expanding each batch backwards, as replies out of order would. */
function drive(walk: Walk<number>, childrenOf: (node: number) => number[], batchSize: number) {
  const result = { started: [] as number[], finished: [] as number[], mostOpen: 0 };
  for (let batch = walk.next(batchSize); batch.length > 0; batch = walk.next(batchSize)) {
    for (const visit of batch.reverse()) {
      result.started.push(visit.item);
      for (const done of walk.expand(visit, childrenOf(visit.item))) result.finished.push(done.item);
      result.mostOpen = Math.max(result.mostOpen, result.started.length - result.finished.length);
    }
  }
  return result;
}

test("each cell that is reached is handed out once, and finishes after its children", () => {
  const graphs = fc.array(fc.array(fc.nat(), { maxLength: 5 }), { minLength: 1, maxLength: 60, size: "max" });
  fc.assert(
    fc.property(graphs, fc.integer({ min: 1, max: 9 }), (picks, batchSize) => {
      const childrenOf = (node: number): number[] => (node === 0 ? [] : picks[node].map((pick) => pick % node));
      const roots = [picks.length - 1, picks.length >> 1];
      const reached = new Set(roots);
      for (const node of reached) for (const child of childrenOf(node)) reached.add(child);
      const { started, finished } = drive(new Walk(digestOf).add(roots[0]).add(roots[1]), childrenOf, batchSize);
      expect(started.toSorted()).toEqual([...reached].sort());
      expect(finished.toSorted()).toEqual([...reached].sort());
      expect(finished.every((node, at) => childrenOf(node).every((child) => finished.indexOf(child) < at))).toBe(true);
    }),
  );
});

test("what an earlier walk finished is skipped", () => {
  const seen = new DigestSet();
  const below = (node: number): number[] => (node === 0 ? [] : [node - 1, node - 1]);
  drive(new Walk(digestOf, seen).add(100), below, 4);
  expect(drive(new Walk(digestOf, seen).add(102), below, 4).finished).toEqual([101, 102]);
});

test("few visits are open at once in a wide tree", () => {
  const childrenOf = (node: number): number[] =>
    node < 273 ? Array.from({ length: 16 }, (_, digit) => node * 16 + 1 + digit) : [];
  const { finished, mostOpen } = drive(new Walk(digestOf).add(0), childrenOf, 8);
  expect(finished.length).toBe(4369);
  expect(mostOpen).toBeLessThanOrEqual(8 * 4);
});
