import type { AddCommand } from "../../context.js";
import { addGc } from "./gc.js";
import { addVerify } from "./verify.js";

export const maintenanceCommands: readonly AddCommand[] = [addVerify, addGc];
