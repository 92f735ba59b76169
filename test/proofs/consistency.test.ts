import fc from "fast-check";
import {
  InvalidProofError,
  MeasuredSeq,
  measures,
  openMemory,
  RrbVector,
  type Sequence,
  Vector,
  verifyProof,
} from "merkle-cells";
import { describe, expect, test } from "vitest";
import { cold } from "../support/stores.js";

type Log = Sequence<number>;

const range = (length: number) => Array.from({ length }, (_, i) => i);

const TYPES: [string, (items: number[]) => Log][] = [
  ["Vector", (items) => Vector.from(items)],
  ["RrbVector", (items) => RrbVector.from(items)],
  ["MeasuredSeq", (items) => MeasuredSeq.from(measures.sum, items)],
];

test.each([1, 33_333, 150_001, 199_999])(
  "that a Vector of 200,000 starts with its first %d has a small proof",
  async (size) => {
    const store = openMemory();
    const [log, earlier] = [Vector.from(range(200_000)), Vector.from(range(size))];
    const hash = await store.put({ log, earlier });
    type State = { log: Log; earlier: Log };
    const queries: ((state: State) => boolean)[] = [
      (state) => state.log.startsWith(state.earlier),
      (state) => state.log.startsWith(Vector.from(range(size))),
      (state) => state.log.slice(0, size).hash.equals(earlier.hash),
    ];
    for (const query of queries) {
      const proof = await store.prove(hash, query);
      expect([verifyProof(hash, proof, query), proof.length < 10_000]).toEqual([true, true]);
    }
  },
);

describe.each(TYPES)("a stored %s", (name, make) => {
  test("is compared by hashes, also after an edit", async () => {
    const { store, value } = await cold({
      all: make(range(50_000)),
      start: make(range(30_000)),
      end: make(range(50_000).slice(777)),
    });
    expect([value.all.startsWith(value.start), value.all.push(1).startsWith(value.all)]).toEqual([true, true]);
    if (name !== "Vector") expect(value.all.endsWith(value.end)).toBe(true);
    expect(store.metrics.cellsRead).toBeLessThan(40);
  });

  test("starts and ends with what an array does", async () => {
    const items = range(2500).map((i) => i % 700);
    const { value } = await cold({ all: make(items) });
    const part = fc.tuple(fc.nat(2500), fc.option(fc.nat(2500)), fc.constantFrom(...TYPES), fc.boolean());
    fc.assert(
      fc.property(part, ([cut, wrong, [, makePart], atEnd]) => {
        const slice = (atEnd ? items.slice(cut) : items.slice(0, cut)).map((item, i) => (i === wrong ? -1 : item));
        expect(value.all[atEnd ? "endsWith" : "startsWith"](makePart(slice))).toBe(!slice.includes(-1));
      }),
      { numRuns: 40 },
    );
  });
});

test("a proof for one earlier log does not vouch for another", async () => {
  const store = openMemory();
  const hash = await store.put({ log: Vector.from(range(5000)) });
  const startsWith = (earlier: Log) => (state: { log: Log }) => state.log.startsWith(earlier);
  const proof = await store.prove(hash, startsWith(Vector.from(range(4000))));
  expect(() => verifyProof(hash, proof, startsWith(Vector.from(range(4000).with(7, -1))))).toThrow(InvalidProofError);
});
