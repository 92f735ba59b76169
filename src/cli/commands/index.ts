import type { AddCommand } from "../context.js";

/** In the order of `--help`. */
const LOADERS = new Map<string, () => Promise<AddCommand>>([
  ["init", async () => (await import("./data/init.js")).addInit],
  ["import", async () => (await import("./data/import.js")).addImport],
  ["export", async () => (await import("./data/export.js")).addExport],
  ["get", async () => (await import("./data/get.js")).addGet],
  ["log", async () => (await import("./data/history.js")).addLog],
  ["heads", async () => (await import("./data/history.js")).addHeads],
  ["branch", async () => (await import("./data/branch.js")).addBranch],
  ["tag", async () => (await import("./data/tag.js")).addTag],
  ["inspect", async () => (await import("./data/inspect.js")).addInspect],
  ["explore", async () => (await import("./data/explore.js")).addExplore],
  ["stats", async () => (await import("./data/stats.js")).addStats],
  ["snapshot", async () => (await import("./snapshots/snapshot.js")).addSnapshot],
  ["restore", async () => (await import("./snapshots/restore.js")).addRestore],
  ["clone", async () => (await import("./sync/clone.js")).addClone],
  ["push", async () => (await import("./sync/transfer.js")).addPush],
  ["pull", async () => (await import("./sync/transfer.js")).addPull],
  ["serve", async () => (await import("./sync/serve.js")).addServe],
  ["keygen", async () => (await import("./sync/signing.js")).addKeygen],
  ["sign", async () => (await import("./sync/signing.js")).addSign],
  ["diff", async () => (await import("./changes/diff.js")).addDiff],
  ["merge", async () => (await import("./changes/merge.js")).addMerge],
  ["prove", async () => (await import("./changes/proofs.js")).addProve],
  ["verify-proof", async () => (await import("./changes/proofs.js")).addVerifyProof],
  ["verify", async () => (await import("./maintenance/verify.js")).addVerify],
  ["salvage", async () => (await import("./maintenance/salvage.js")).addSalvage],
  ["gc", async () => (await import("./maintenance/gc.js")).addGc],
]);

/** The command of this name, or all of them if there is none. Loading them all takes most of the time to start. */
export function loadCommands(name: string | undefined): Promise<AddCommand[]> {
  const named = LOADERS.get(name ?? "");
  return Promise.all((named ? [named] : [...LOADERS.values()]).map((load) => load()));
}
