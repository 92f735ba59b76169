export * as arbitraries from "../testing/arbitraries.js";
export * from "../testing/conformance/index.js";
export { equalityTester } from "../testing/equality.js";
export {
  checkConcat,
  checkSlice,
  type GenerativeOptions,
  generativeCheckConcat,
  generativeCheckSlice,
  type SequenceCheckOptions,
} from "../testing/generative.js";
export * as unchecked from "../testing/unchecked.js";
export type { UncheckedCell } from "../testing/unchecked-cell.js";
