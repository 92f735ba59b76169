export type { SyncResult } from "./outbox.js";
export { type SyncOptions, sync } from "./sync.js";
