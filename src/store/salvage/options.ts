import type { LockWaitOptions } from "../backends/level/options.js";
import type { S3Options } from "../backends/packs/objects/s3-options.js";
import type { VerifyOptions } from "../store.js";

/** `repairFrom` is a replica, to take the cells from that the damaged store has lost. */
export interface SalvageOptions extends VerifyOptions, LockWaitOptions, S3Options {}
