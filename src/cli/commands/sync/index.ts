import type { AddCommand } from "../../context.js";

export const syncCommands: readonly AddCommand[] = [];
