import type { AddCommand } from "../../context.js";
import { addHeads, addLog } from "./history.js";

export const dataCommands: readonly AddCommand[] = [addLog, addHeads];
