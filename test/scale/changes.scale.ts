import {
  diff,
  HashMap,
  HashSet,
  LimitError,
  MemoryBackend,
  merge,
  RrbVector,
  SortedMap,
  Store,
  Vector,
  verifyProof,
} from "merkle-cells";
import { describe, expect, test } from "vitest";
import { doubled, random, range } from "../structures/diff/support.js";
import { asyncOnly } from "../support/stores.js";
import { account } from "../sync/support.js";

const SIZE = 1_000_000;
const DIFFS = 100;
const PROOFS = 3000;

const entries = (): [string, number][] => range(SIZE).map((i) => [account(i), i]);

function report(what: string, amounts: readonly number[]): number {
  const worst = Math.max(...amounts);
  const mean = amounts.reduce((sum, amount) => sum + amount) / amounts.length;
  console.log(`${what}: mean ${mean.toFixed(1)}, worst ${worst}`);
  return worst;
}

function atFullSize<T>(
  name: string,
  build: () => T,
  edit: (value: T, i: number) => T,
  read: (value: T, i: number) => unknown,
): void {
  describe(`a ${name} of 1,000,000`, () => {
    const backend = new MemoryBackend();
    const store = new Store(backend);
    let value: T;

    test("is stored", async () => {
      value = build();
      expect(await store.has(await store.put<unknown>(value))).toBe(true);
    });

    test("the diff of one change reads at most 40 cells", async () => {
      const next = random(1);
      const counts: number[] = [];
      for (let round = 0; round < DIFFS; round++) {
        const hashes = [await store.put<unknown>(value), await store.put<unknown>(edit(value, next(SIZE)))];
        const cold = new Store(round % 2 ? asyncOnly(backend) : backend);
        const changes = [];
        for await (const change of diff(await cold.get(hashes[0]), await cold.get(hashes[1]))) changes.push(change);
        expect(changes).toHaveLength(1);
        counts.push(cold.metrics.cellsRead);
      }
      expect(report(`${name}, cells read by a diff`, counts)).toBeLessThanOrEqual(40);
    });

    // The format fixes these sizes. A SortedMap's nodes have up to 64 children, each with a key beside its hash.
    const maxProofBytes = name === "SortedMap" ? 6548 : 6000;
    test(`the proof of one key is at most ${maxProofBytes} bytes`, async () => {
      const hash = await store.put<unknown>(value);
      const sizes: number[] = [];
      for (const i of range(PROOFS).map((n) => Math.floor((n * SIZE) / PROOFS))) {
        const query = (whole: T): unknown => read(whole, i);
        const proof = await store.prove(hash, query);
        expect(verifyProof(hash, proof, query)).toBe(query(value));
        sizes.push(proof.length);
      }
      expect(report(`${name}, bytes in a proof`, sizes)).toBeLessThanOrEqual(maxProofBytes);
    });
  });
}

atFullSize(
  "HashMap",
  () => HashMap.from(entries()),
  (map, i) => map.set(account(i), -1),
  (map, i) => map.get(account(i)),
);
atFullSize(
  "HashSet",
  () => HashSet.from(range(SIZE).map(account)),
  (set, i) => set.delete(account(i)),
  (set, i) => set.has(account(i)),
);
atFullSize(
  "Vector",
  () => Vector.from(range(SIZE)),
  (vector, i) => vector.set(i, -1),
  (vector, i) => vector.get(i),
);
atFullSize(
  "RrbVector",
  () => RrbVector.from(range(SIZE)),
  (vector, i) => vector.insert(i, -1),
  (vector, i) => vector.get(i),
);
atFullSize(
  "SortedMap",
  () => SortedMap.from(entries()),
  (map, i) => map.delete(account(i)),
  (map, i) => map.get(account(i)),
);

test("a merge with a conflict at each of 2^60 paths ends", () => {
  const [base, ours, theirs] = [0, 1, 2].map((n) => doubled(n, 60));
  expect(() => merge(base, ours, theirs)).toThrow(/at least \d+ conflicts/);
  expect(() => merge(base, ours, theirs, () => 3)).toThrow(LimitError);
});

test.each([RrbVector, Vector])("a merge with 5 × 10^14 separate edits on one side ends: case %#", (type) => {
  const zeros = type.repeat(0, 1e15) as RrbVector<number>;
  const stripes = type.of(0, 1).times(5e14) as RrbVector<number>;
  expect(merge(zeros, zeros.set(7e14, 2), stripes).equals(stripes.set(7e14, 2))).toBe(true);
});
