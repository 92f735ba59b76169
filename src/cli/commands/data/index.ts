import type { AddCommand } from "../../context.js";
import { addBranch } from "./branch.js";
import { addExport } from "./export.js";
import { addGet } from "./get.js";
import { addHeads, addLog } from "./history.js";
import { addImport } from "./import.js";
import { addInspect } from "./inspect.js";
import { addStats } from "./stats.js";

export const dataCommands: readonly AddCommand[] = [
  addImport,
  addExport,
  addGet,
  addLog,
  addHeads,
  addBranch,
  addInspect,
  addStats,
];
