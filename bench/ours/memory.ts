import { RrbVector, Vector } from "merkle-cells";
import { type Cases, family } from "../measure/case.js";
import { pushAndHash } from "../workloads/append.js";
import { merkleCases } from "../workloads/merkle.js";
import { sequenceCases } from "../workloads/sequence.js";
import { integerMap, integerSequence, records } from "../workloads/shapes.js";
import { type SplicingLibrary, splicingCases, traceCases } from "../workloads/splicing.js";
import { hashMap, sortedMap, vector } from "./collections.js";

const plainCases = (from: (elements: number[]) => Vector<number> | RrbVector<number>): Cases =>
  sequenceCases({
    from,
    push: (sequence, element) => sequence.push(element),
    get: (sequence, index) => sequence.get(index),
    set: (sequence, index, element) => sequence.set(index, element),
  });

const splicing = <T extends number | string>(): SplicingLibrary<T, RrbVector<T>> => ({
  from: (elements) => RrbVector.from(elements),
  get: (sequence, index) => sequence.get(index),
  insert: (sequence, index, element) => sequence.insert(index, element),
  remove: (sequence, index) => sequence.delete(index),
  split: (sequence, index) => sequence.splitAt(index),
  concat: (left, right) => left.concat(right),
});

export const memoryCases: Cases = {
  ...family("map", merkleCases(hashMap, integerMap)),
  ...family("map-records", merkleCases(hashMap, records)),
  ...family("sorted", merkleCases(sortedMap, integerMap)),
  ...family("vector", merkleCases(vector, integerSequence)),
  ...family("vector-records", merkleCases(vector, records)),
  ...family(
    "plain-vector",
    plainCases((elements) => Vector.from(elements)),
  ),
  ...family(
    "plain-rrb",
    plainCases((elements) => RrbVector.from(elements)),
  ),
  ...family("splicing", splicingCases(splicing<number>())),
  ...family("trace", traceCases(splicing<string>())),
  "log/push": pushAndHash((elements) => {
    let log = Vector.from(elements);
    return {
      root: log.hash,
      push(n) {
        log = log.push(n);
        return log.hash;
      },
    };
  }),
};
