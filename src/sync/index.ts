export { type SyncOptions, sync } from "./sync.js";
export type { SyncResult } from "./transfer-writer.js";
