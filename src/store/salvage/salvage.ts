import type { Store } from "../store.js";
import type { SalvageOptions } from "./options.js";
import type { SalvageReport } from "./report.js";

/**
 * Copies all that is sound in a damaged store to a new one, takes the rest from `repairFrom`, and reports what it could
 * not save. Each store is the path of a folder or an open Store, and the damaged one can be at `s3://`. The new one must have no heads. A damaged
 * folder is read without LevelDB, so it need not open, and it is left as it is. O(bytes).
 */
export async function salvage(
  damaged: string | Store,
  into: string | Store,
  options: SalvageOptions = {},
): Promise<SalvageReport> {
  // It needs LevelDB's native addon, which only `merkle-cells/level` loads on import.
  return (await import("./salvage-node.js")).runSalvage(damaged, into, options);
}
