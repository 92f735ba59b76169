import type { AddCommand } from "../../context.js";

export const changeCommands: readonly AddCommand[] = [];
