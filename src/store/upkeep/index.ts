export type { GcOptions, GcResult } from "./gc.js";
export type { ProblemType } from "./inspector.js";
export type { Problem, Verification, VerifyOptions } from "./verify.js";
