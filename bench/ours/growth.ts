import assert from "node:assert/strict";
import { type Hash, HashMap, HashSet, MeasuredSeq, measures, RrbVector, SortedMap, Vector } from "merkle-cells";
import { type Case, type Cases, family } from "../measure/case.js";
import { timed } from "../measure/timed.js";
import { initialModel } from "../workloads/blocks.js";
import { sameRootEachTime } from "../workloads/roots.js";
import { accountEntries } from "./collections.js";

/** Builds and hashes one structure at two sizes, the second ten times the first. */
function growth<Input>(
  name: string,
  inputOf: (numbers: number[]) => Input,
  from: (input: Input) => { size: number; hash: Hash },
): Cases {
  const build = (size: number): Case =>
    timed(() => {
      const input = inputOf(initialModel(size));
      const checkRoot = sameRootEachTime();
      return {
        operations: 1,
        run() {
          const value = from(input);
          return { built: value.size, root: value.hash };
        },
        check({ built, root }) {
          assert.equal(built, size);
          checkRoot(root);
        },
      };
    });
  return family(`growth-${name}`, { small: build(100_000), large: build(1_000_000) });
}

const asIs = (numbers: number[]): number[] => numbers;

export const growthCases: Cases = {
  ...growth("Vector", asIs, (numbers) => Vector.from(numbers)),
  ...growth("RrbVector", asIs, (numbers) => RrbVector.from(numbers)),
  ...growth("MeasuredSeq", asIs, (numbers) => MeasuredSeq.from(measures.sum, numbers)),
  ...growth("HashSet", asIs, (numbers) => HashSet.from(numbers)),
  ...growth("HashMap", accountEntries, (entries) => HashMap.from(entries)),
  ...growth("SortedMap", accountEntries, (entries) => SortedMap.from(entries)),
};
