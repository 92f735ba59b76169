import type { AddCommand } from "../context.js";
import { changeCommands } from "./changes/index.js";
import { dataCommands } from "./data/index.js";
import { maintenanceCommands } from "./maintenance/index.js";
import { snapshotCommands } from "./snapshots/index.js";
import { syncCommands } from "./sync/index.js";

/** In the order of `--help`. */
export const commands: readonly AddCommand[] = [
  ...dataCommands,
  ...snapshotCommands,
  ...syncCommands,
  ...changeCommands,
  ...maintenanceCommands,
];
