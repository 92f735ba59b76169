import type { AddCommand } from "../../context.js";

export const snapshotCommands: readonly AddCommand[] = [];
