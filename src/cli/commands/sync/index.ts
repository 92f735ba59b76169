import type { AddCommand } from "../../context.js";
import { addServe } from "./serve.js";
import { addPull, addPush } from "./transfer.js";

export const syncCommands: readonly AddCommand[] = [addPush, addPull, addServe];
