export { type LevelDatabase, type LevelOptions, openLevel } from "../store/backends/level/open.js";
export type { LockWaitOptions } from "../store/backends/level/options.js";
