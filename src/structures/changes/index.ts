export type { Conflict, OnConflict } from "./conflicts.js";
export { type Change, diff } from "./diff.js";
export { merge } from "./merge.js";
export { patch } from "./patch.js";
