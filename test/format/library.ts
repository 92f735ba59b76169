import {
  ChunkedBlob,
  type Commit,
  fromJS,
  Hash,
  HashMap,
  HashSet,
  type Measure,
  MeasuredSeq,
  measures,
  Ref,
  RrbVector,
  SortedMap,
  type Store,
  type Value,
  Vector,
} from "merkle-cells";
import { vi } from "vitest";
import { build, type CommitDescription, type Description, type Makers, type Spec } from "./encoder/notation.js";

type AnyMeasure = Measure<Value, Value>;

export const shapeMeasure: AnyMeasure = {
  name: "test/shape",
  of: () => 1,
  combine: (a, b) => ((a as number) * 31 + (b as number) * 7 + 1) % 1_000_003,
};

function measureOf(spec: Spec): AnyMeasure {
  if (typeof spec === "string") {
    return [measures.sum, measures.min, measures.max, shapeMeasure].find(({ name }) => name === spec) as AnyMeasure;
  }
  const parts: [string, AnyMeasure][] = [];
  for (let i = 1; i < spec.length; i += 2) parts.push([spec[i] as string, measureOf(spec[i + 1])]);
  return (spec[0] === "field" ? measures.field(...parts[0]) : measures.all(Object.fromEntries(parts))) as AnyMeasure;
}

const makers: Makers<Value> = {
  plain: (value) => value,
  record: (fields) => Object.fromEntries(fields),
  hash: (digest) => Hash.fromBytes(digest),
  ref: (target) => Ref.of(target),
  vector: (elements) => Vector.from(elements),
  hashSet: (elements) => HashSet.from(elements),
  hashMap: (entries) => HashMap.from(entries),
  rrbVector: (elements) => RrbVector.from(elements),
  measuredSeq: (spec, elements) => MeasuredSeq.from(measureOf(spec), elements),
  sortedMap: (entries) => SortedMap.from(entries),
  blob: (bytes) => ChunkedBlob.from(bytes),
  fromJS: (data) => fromJS(data),
};

/** The described value, made through the library's public API. */
export const libraryValue = (description: Description): Value => build(description, makers);

/** Makes the described commit and those before it, each at its own time and under a head of its own. */
export async function libraryCommit(store: Store, { commit }: CommitDescription): Promise<Commit> {
  const parents: Commit[] = [];
  for (const parent of commit.parents) parents.push(await libraryCommit(store, parent));
  const name = `head-${(await store.heads()).size}`;
  if (parents.length > 0) await store.branch(name, parents[0]);
  const clock = vi.spyOn(Date, "now").mockReturnValue(commit.time);
  try {
    const options = { message: commit.message };
    if (parents.length === 2) return await store.mergeHeads(name, parents[1], undefined, options);
    return await store.commit(name, libraryValue(commit.value), options);
  } finally {
    clock.mockRestore();
  }
}
