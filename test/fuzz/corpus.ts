import { createHash } from "node:crypto";
import fc from "fast-check";
import {
  ChunkedBlob,
  Hash,
  HashMap,
  HashSet,
  hashOf,
  MeasuredSeq,
  MemoryBackend,
  measures,
  Ref,
  RrbVector,
  SortedMap,
  Store,
  type StoredCell,
  Vector,
} from "merkle-cells";
import { CID } from "multiformats/cid";
import { hashesIn } from "../store/support.js";
import { edits, mutateBlock } from "./mutate.js";
import { choice, pick } from "./support.js";

/** The cells of a commit, children first, so that the last two are its value and itself. */
export type Dag = readonly StoredCell[];

const range = (size: number): number[] => Array.from({ length: size }, (_, i) => i);
const large = (i: number): string => `${i}`.padEnd(520, ".");
const noise = Buffer.concat(range(1500).map((i) => createHash("sha256").update(`${i}`).digest()));

/** Between them, these have every kind of cell, embedded and linked. */
const VALUES = [
  { atoms: [null, true, -7, 0.5, Number.NaN, 2n ** 70n, -5n, "é", Uint8Array.of(1), hashOf(1)], ref: Ref.of([1]) },
  [Vector.of(1), HashSet.of(1, 2), HashMap.from([[1, 2]]), RrbVector.of(1), SortedMap.from([[1, 2]])],
  [MeasuredSeq.of(measures.sum, 1, 2), ChunkedBlob.from(Uint8Array.of(1)), Vector.empty(), SortedMap.empty()],
  Vector.from(range(1100).map((i) => i % 64)),
  Vector.from(range(4).map(large)),
  HashSet.from(range(60)),
  HashMap.from(range(60).map((i) => [i < 2 ? large(i) : i, i])),
  RrbVector.from(range(200)),
  MeasuredSeq.from(measures.sum, range(200)),
  SortedMap.from(range(120).map((i) => [i < 3 ? large(i) : i, i])),
  ChunkedBlob.from(noise),
  "é".repeat(33_000),
];

async function dagOf(value: unknown): Promise<Dag> {
  const backend = new MemoryBackend();
  const hash = await new Store(backend).put(value as never);
  const cells = (await hashesIn(backend)).map((one) => cellOf(backend.getCellSync(one) as Uint8Array));
  // A first commit at time 0, so that the cases do not vary with the clock.
  return [...cells, cellOf(Buffer.concat([Buffer.from("85070100605820", "hex"), hash.bytes]))];
}

export const DAGS: readonly Dag[] = await Promise.all(VALUES.map(dagOf));

export function cellOf(bytes: Uint8Array): StoredCell {
  return { hash: Hash.fromBytes(createHash("sha256").update(bytes).digest()), bytes: new Uint8Array(bytes) };
}

/** A DAG with one cell edited, and the hashes above it put right, so that no check of a hash refuses it. */
export const mutatedDag: fc.Arbitrary<Dag> = fc.tuple(choice, choice, edits).map(([which, where, steps]) => {
  const dag = pick(DAGS, which);
  const at = where & 1 ? Math.max(0, dag.length - 1 - ((where >> 1) % 4)) : (where >> 1) % dag.length;
  const links = dag.slice(0, at).map(({ hash }) => CID.parse(`${hash}`));
  const renamed: [from: Uint8Array, to: Uint8Array][] = [];
  return dag.map((cell, i) => {
    const bytes = Buffer.from(i === at ? mutateBlock(cell.bytes, steps, links) : cell.bytes);
    for (const [from, to] of renamed) {
      for (let found = bytes.indexOf(from); found >= 0; found = bytes.indexOf(from, found + 1)) bytes.set(to, found);
    }
    const next = cellOf(bytes);
    if (!next.hash.equals(cell.hash)) renamed.push([cell.hash.bytes, next.hash.bytes]);
    return next;
  });
});

/** A store that has the DAG, with no check made, and the head main at its commit. */
export async function storeOf(dag: Dag): Promise<Store> {
  const backend = new MemoryBackend();
  await backend.putCells(dag);
  await backend.swapHead("main", undefined, `${dag[dag.length - 1].hash}`);
  return new Store(backend);
}
