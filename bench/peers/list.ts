import * as L from "list";
import { type Cases, family } from "../measure/case.js";
import { sequenceCases } from "../workloads/sequence.js";
import { type SplicingLibrary, splicingCases, traceCases } from "../workloads/splicing.js";

// Taken out once, so that no timed call goes through the namespace of a CommonJS module.
const { append, concat, from, insert, nth, remove, splitAt, update } = L;

const splicing = <T>(): SplicingLibrary<T, L.List<T>> => ({
  from,
  get: (list, index) => nth(index, list),
  insert: (list, index, element) => insert(index, element, list),
  remove: (list, index) => remove(index, 1, list),
  split: (list, index) => splitAt(index, list),
  concat,
});

export const cases: Cases = {
  ...family(
    "sequence",
    sequenceCases<L.List<number>>({
      from,
      push: (list, element) => append(element, list),
      get: (list, index) => nth(index, list),
      set: (list, index, element) => update(index, element, list),
    }),
  ),
  ...family("splicing", splicingCases(splicing<number>())),
  ...family("trace", traceCases(splicing<string>())),
};
