import { readFileSync } from "node:fs";
import fc from "fast-check";
import {
  HashMap,
  HashSet,
  InvalidProofError,
  openMemory,
  RrbVector,
  SortedMap,
  Vector,
  verifyProof,
} from "merkle-cells";
import { expect, test } from "vitest";
import { lookUp } from "./spec-verifier.js";

type Key = string | number;
type Structure = { get(key: Key): unknown } | HashSet<Key>;

const queryOf = (key: Key) => (value: Structure) =>
  (value instanceof HashSet ? (value.has(key) ? key : undefined) : value.get(key)) ?? "absent";

const vectors: { name: string; root: string; proof: string; key: Key; result: unknown }[] = JSON.parse(
  readFileSync(new URL("../fixtures/proof-lookups.json", import.meta.url), "utf8"),
);

test.each(vectors)("the manual's steps and verifyProof agree on the vector $name", ({ root, proof, key, result }) => {
  const bytes = new Uint8Array(Buffer.from(proof, "hex"));
  expect(lookUp(root, bytes, key).result).toBe(result);
  if (result === "invalid") expect(() => verifyProof(root, bytes, queryOf(key))).toThrow(InvalidProofError);
  else expect(verifyProof(root, bytes, queryOf(key))).toBe(result);
});

test("the vectors end a lookup in every way", () => {
  const ends = vectors.map(({ root, proof, key }) => lookUp(root, Buffer.from(proof, "hex"), key).end);
  expect(new Set(ends)).toEqual(
    new Set(["entry", "element", "mask", "leaf", "first key", "null root", "header", "lacking cell"]),
  );
});

test("the manual's steps give a plain model's answer from any proof of one key", async () => {
  await fc.assert(
    fc.asyncProperty(fc.nat(2500), fc.nat(2600), async (size, n) => {
      const entries = Array.from({ length: size }, (_, i): [string, number] => [`key-${i}`, 3 * i]);
      const [numbers, text] = [entries.map(([, value]) => value), `key-${n}`];
      const cases: [unknown, Key, unknown][] = [
        [HashMap.from(entries), text, 3 * n],
        [SortedMap.from(entries), text, 3 * n],
        [HashSet.from(entries.map(([key]) => key)), text, text],
        [Vector.from(numbers), n, 3 * n],
        [RrbVector.from(numbers), n, 3 * n],
      ];
      const store = openMemory();
      for (const [value, key, ifPresent] of cases) {
        const hash = await store.put(value);
        const proof = await store.prove(hash, queryOf(key));
        expect(lookUp(`${hash}`, proof, key).result).toBe(n < size ? ifPresent : "absent");
      }
    }),
    { numRuns: 25 },
  );
});
