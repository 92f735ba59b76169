import type { AddCommand } from "../context.js";
import { addDiff } from "./changes/diff.js";
import { addMerge } from "./changes/merge.js";
import { addProve, addVerifyProof } from "./changes/proofs.js";
import { addBranch } from "./data/branch.js";
import { addExplore } from "./data/explore.js";
import { addExport } from "./data/export.js";
import { addGet } from "./data/get.js";
import { addHeads, addLog } from "./data/history.js";
import { addImport } from "./data/import.js";
import { addInit } from "./data/init.js";
import { addInspect } from "./data/inspect.js";
import { addStats } from "./data/stats.js";
import { addTag } from "./data/tag.js";
import { addGc } from "./maintenance/gc.js";
import { addSalvage } from "./maintenance/salvage.js";
import { addVerify } from "./maintenance/verify.js";
import { addRestore } from "./snapshots/restore.js";
import { addSnapshot } from "./snapshots/snapshot.js";
import { addClone } from "./sync/clone.js";
import { addServe } from "./sync/serve.js";
import { addKeygen, addSign } from "./sync/signing.js";
import { addPull, addPush } from "./sync/transfer.js";

/** In the order of `--help`, a folder to a line. */
export const commands: readonly AddCommand[] = [
  [addInit, addImport, addExport, addGet, addLog, addHeads, addBranch, addTag, addInspect, addExplore, addStats],
  [addSnapshot, addRestore],
  [addClone, addPush, addPull, addServe, addKeygen, addSign],
  [addDiff, addMerge, addProve, addVerifyProof],
  [addVerify, addSalvage, addGc],
].flat();
