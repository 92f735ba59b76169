import type { AddCommand } from "../../context.js";
import { addRestore } from "./restore.js";
import { addSnapshot } from "./snapshot.js";

export const snapshotCommands: readonly AddCommand[] = [addSnapshot, addRestore];
