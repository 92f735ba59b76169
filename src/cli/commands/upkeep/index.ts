import type { AddCommand } from "../../context.js";

export const upkeepCommands: readonly AddCommand[] = [];
