import type { AddCommand } from "../../context.js";
import { addDiff } from "./diff.js";
import { addProve, addVerifyProof } from "./proofs.js";

export const changeCommands: readonly AddCommand[] = [addDiff, addProve, addVerifyProof];
