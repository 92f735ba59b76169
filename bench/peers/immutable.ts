import { List } from "immutable";
import { type Cases, family } from "../measure/case.js";
import { sequenceCases } from "../workloads/sequence.js";

export const cases: Cases = family(
  "sequence",
  sequenceCases<List<number>>({
    from: (elements) => List(elements),
    push: (list, element) => list.push(element),
    get: (list, index) => list.get(index),
    set: (list, index, element) => list.set(index, element),
  }),
);
