import {
  ChunkedBlob,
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
  type Value,
  Vector,
} from "merkle-cells";
import { build, type Description, type Makers, type Spec } from "./encoder/notation.js";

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
