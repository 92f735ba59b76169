export { checked, failuresOf, unwrap } from "../structures/debug/checked.js";
export { describe } from "../structures/debug/describe.js";
export { firstDiff } from "../structures/debug/first-diff.js";
export { CheckError, type CheckOptions, type CheckResult, type Failure } from "../structures/debug/inspector.js";
export { toMermaid } from "../structures/debug/mermaid.js";
export type { SurveyOptions } from "../structures/debug/survey.js";
