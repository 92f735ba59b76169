import fc from "fast-check";
import {
  ChunkedBlob,
  Hash,
  HashMap,
  HashSet,
  hashOf,
  MeasuredSeq,
  openMemory,
  print,
  Ref,
  RrbVector,
  SortedMap,
  sync,
  Vector,
  validate,
} from "merkle-cells";
import { decode, encode } from "merkle-cells/cells";
import { expect, test } from "vitest";
import { decodeDagCbor, encodeDagCbor } from "../../src/encoding/cbor/dag-cbor.js";
import { expectSound } from "../store/support.js";
import { DAGS, mutatedDag, storeOf } from "./corpus.js";
import { edits, mutateBlock, mutateBytes } from "./mutate.js";
import { attempt, choice, fuzz, pick, REFUSED, sameBytes } from "./support.js";

const cell = fc.tuple(choice, choice).map(([dag, at]) => pick(pick(DAGS, dag), at).bytes);

const cellLike = fc.oneof(
  { weight: 1, arbitrary: fc.uint8Array({ maxLength: 12 }) },
  { weight: 4, arbitrary: fc.tuple(cell, edits).map(([bytes, steps]) => mutateBytes(bytes, steps)) },
  { weight: 4, arbitrary: fc.tuple(cell, edits).map(([bytes, steps]) => mutateBlock(bytes, steps)) },
);

fuzz("a cell is refused, or encodes again to the same bytes", 6000, cellLike, async (bytes) => {
  const decoded = await attempt(() => decode(bytes));
  expect(decoded === REFUSED || sameBytes(encode(decoded), bytes)).toBe(true);
});

fuzz("a block of DAG-CBOR is refused, or encodes again to the same bytes", 1000, cellLike, async (bytes) => {
  const decoded = await attempt(() => decodeDagCbor(bytes));
  expect(decoded === REFUSED || sameBytes(encodeDagCbor(decoded), bytes)).toBe(true);
});

/** The same content, built afresh from the elements that reading gives. */
function rebuild(value: unknown): never {
  const all = (items: Iterable<unknown>): never[] => Array.from(items, rebuild);
  const build = (): unknown => {
    if (value instanceof MeasuredSeq) return value.take(0).pushAll(all(value));
    if (value instanceof ChunkedBlob) return ChunkedBlob.from(value.toBytes());
    for (const type of [Vector, RrbVector, HashSet, HashMap, SortedMap]) {
      if (value instanceof type) return (type.from as (items: never[]) => unknown)(all(value));
    }
    if (value instanceof Ref) return Ref.of(rebuild(value.get()));
    if (Array.isArray(value)) return all(value);
    if (typeof value !== "object" || value === null || value instanceof Hash || value instanceof Uint8Array)
      return value;
    return Object.fromEntries(all(Object.entries(value)));
  };
  return build() as never;
}

fuzz(
  "a DAG is refused by verify, validate and sync alike, or is the one encoding of its content",
  900,
  mutatedDag,
  async (dag) => {
    const store = await storeOf(dag);
    const { problems, uncheckedMeasures } = await store.verify();
    const isSound = problems.every(({ heads }) => heads.length === 0);
    const value = await attempt(() => store.checkout("main"));
    const target = openMemory();
    expect((await attempt(() => sync(store, target, "main"))) !== REFUSED).toBe(isSound);
    await expectSound(target);
    if (value === REFUSED) return expect(isSound).toBe(false);

    const head = await store.head("main");
    // A long string comes back as a copy, which is cut afresh. If the stored cuts were wrong, its hash is another.
    const isValid =
      (await attempt(() => validate(value as never) && hashOf(value as never).equals(head?.value))) === true;
    if (head?.parents.length === 0) expect(isValid).toBe(isSound);
    await attempt(() => print(value as never));
    const rebuilt = await attempt(() => hashOf(rebuild(value)));
    if (isValid && uncheckedMeasures.length === 0) expect(rebuilt).toEqual(head?.value);
    await attempt(() => store.gc());
  },
);

test("the mutations give both sound and unsound DAGs, and cells that pass alone and fail together", async () => {
  const counts = { sound: 0, alone: 0, together: 0 };
  for (const dag of fc.sample(mutatedDag, 150)) {
    const isSound = (await (await storeOf(dag)).verify()).ok;
    const decoded = await Promise.all(dag.map(({ bytes }) => attempt(() => decode(bytes))));
    counts[isSound ? "sound" : decoded.includes(REFUSED) ? "alone" : "together"]++;
  }
  expect(Math.min(...Object.values(counts))).toBeGreaterThan(5);
});
