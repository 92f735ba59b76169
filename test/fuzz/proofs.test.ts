import fc from "fast-check";
import { InvalidProofError, print, type Value, validate, verifyProof } from "merkle-cells";
import { expect } from "vitest";
import { packProof } from "../../src/proofs/pack.js";
import { DAGS, mutatedDag, storeOf } from "./corpus.js";
import { edits, mutateBytes } from "./mutate.js";
import { attempt, choice, fuzz, pick, REFUSED, sameBytes } from "./support.js";

const query = (value: Value): string => print(value, 300);

const PROOFS = await Promise.all(
  DAGS.map(async (dag) => {
    const { hash } = dag[dag.length - 2];
    return { hash, proof: await (await storeOf(dag)).prove(hash, query) };
  }),
);

fuzz("a proof is refused unless every byte is as it was", 3000, fc.tuple(choice, edits), async ([which, steps]) => {
  const { hash, proof } = pick(PROOFS, which);
  const mutated = mutateBytes(proof, steps);
  const result = await attempt(() => verifyProof(hash, mutated, query), InvalidProofError);
  expect(result !== REFUSED).toBe(sameBytes(mutated, proof));
});

fuzz("a proof about a hostile root is refused, or reads as a store of its cells does", 600, mutatedDag, async (dag) => {
  const { hash } = dag[dag.length - 2];
  const proof = await attempt(() => packProof(hash.digest, new Map(dag.map((cell) => [cell.hash.digest, cell.bytes]))));
  if (proof === REFUSED) return;
  // The proof has every cell, so it settles every rule.
  const stored = await attempt(async () => {
    const value = await (await storeOf(dag)).get(hash);
    validate(value);
    return query(value);
  });
  expect(await attempt(() => verifyProof(hash, proof, query), InvalidProofError)).toBe(stored);
});
