import type { AddCommand } from "../../context.js";

export const dataCommands: readonly AddCommand[] = [];
