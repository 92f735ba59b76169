// What ssz's two ways of hashing share.
import type { ListBasicType, UintNumberType } from "@chainsafe/ssz";
import { type Cases, family } from "../measure/case.js";
import { pushAndHash } from "../workloads/append.js";
import { sum } from "../workloads/inputs.js";
import { type MerkleLibrary, merkleCases } from "../workloads/merkle.js";
import { integerSequence } from "../workloads/shapes.js";

type Integers = ListBasicType<UintNumberType>;

/** The least limit that holds the workloads, since each doubling adds a level to hash. */
export const INTEGER_LIMIT = 2 ** 21;

export function integerCases(type: Integers, rootOf: (view: ReturnType<Integers["toViewDU"]>) => Uint8Array): Cases {
  const library: MerkleLibrary<number, number, number[]> = {
    key: (n) => n,
    input: (elements) => elements,
    build(elements) {
      const view = type.toViewDU(elements);
      return {
        root: rootOf(view),
        update(block) {
          for (const [index, element] of block) view.set(index, element);
          return rootOf(view);
        },
        sum: (indices) => sum(indices.map((index) => view.get(index))),
      };
    },
  };
  return {
    ...family("vector", merkleCases(library, integerSequence)),
    "log/push": pushAndHash((elements) => {
      const view = type.toViewDU(elements);
      return {
        root: rootOf(view),
        push(n) {
          view.push(n);
          return rootOf(view);
        },
      };
    }),
  };
}
