// ssz as it comes, hashing in JavaScript.
import { ListBasicType, UintNumberType } from "@chainsafe/ssz";
import type { Cases } from "../measure/case.js";
import { INTEGER_LIMIT, integerCases } from "./ssz-integers.js";

export const cases: Cases = integerCases(new ListBasicType(new UintNumberType(8), INTEGER_LIMIT), (view) =>
  view.hashTreeRoot(),
);
