export type { SurveyOptions } from "../debug/cell-graph.js";
export { checked, failuresOf, unwrap } from "../debug/checked.js";
export { CheckError, type CheckOptions, type CheckResult, type Failure } from "../debug/checker.js";
export { describe } from "../debug/describe.js";
export { firstDiff } from "../debug/first-diff.js";
export { toMermaid } from "../debug/mermaid.js";
