import fc from "fast-check";
import { openMemory } from "merkle-cells";
import { importCar } from "merkle-cells/car";
import { expect } from "vitest";
import { encodeCarBlocks, encodeCarHeader } from "../../src/car/framing.js";
import { inPieces } from "../files/data/support.js";
import { expectSound } from "../store/support.js";
import { DAGS, type Dag, mutatedDag, storeOf } from "./corpus.js";
import { edits, mutateBytes } from "./mutate.js";
import { attempt, choice, fuzz, pick, REFUSED } from "./support.js";

const rootOf = (dag: Dag) => dag[dag.length - 1].hash;

/** The blocks are rotated by `turn`, so that some parents come before their children. */
function carOf(dag: Dag, turn = 0): Uint8Array {
  const blocks = dag.map((_, i) => pick(dag, i + turn)).map(({ hash, bytes }) => ({ digest: hash.digest, bytes }));
  return Buffer.concat([encodeCarHeader(rootOf(dag).digest), encodeCarBlocks(blocks)]);
}

/** Imports a file, holds the store to its rules whatever came of it, and says whether it was taken. */
async function isTaken(car: Uint8Array | Iterable<Uint8Array>, dag: Dag): Promise<boolean> {
  const store = openMemory();
  const result = await attempt(() => importCar(store, car, "main"));
  await expectSound(store);
  expect((await store.head("main"))?.id).toEqual(result === REFUSED ? undefined : rootOf(dag));
  return result !== REFUSED;
}

fuzz(
  "a CAR with edited bytes is refused, or holds the same commit",
  600,
  fc.tuple(choice, edits, choice),
  ([which, steps, size]) => {
    const dag = pick(DAGS, which);
    return isTaken(inPieces(mutateBytes(carOf(dag), steps), 61 + (size % 4000)), dag);
  },
);

fuzz(
  "a CAR of an edited DAG is taken only if verify would pass it",
  250,
  fc.tuple(mutatedDag, choice),
  async ([dag, turn]) => {
    const { ok, problems } = await (await storeOf(dag)).verify();
    const store = openMemory();
    // A root that has become a value is committed, and so the head is another commit.
    const isImported = (await attempt(() => importCar(store, carOf(dag, turn), "main"))) !== REFUSED;
    await expectSound(store);
    expect((await store.head("main")) !== undefined).toBe(isImported);
    if (!problems.some(({ message }) => /where a commit must/.test(message))) expect(isImported).toBe(ok);
  },
);
