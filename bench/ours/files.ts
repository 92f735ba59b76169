import { type Cases, family } from "../measure/case.js";
import { type BackupProgram, backupCases } from "../workloads/backup.js";
import { runCommand } from "./run-command.js";

/** The cache of unchanged files goes with the store, so that a new store starts with none. */
function run(store: string, ...args: string[]): void {
  const env = { ...process.env, XDG_CACHE_HOME: `${store}-cache` };
  runCommand(["--store", store, ...args], env);
}

const program = (...init: string[]): BackupProgram => ({
  create: (store) => run(store, "init", ...init),
  snapshot: (store, source) => run(store, "snapshot", source, "--skip-unchanged"),
  restore: (store, target) => run(store, "restore", "main", target),
});

export const cases: Cases = {
  ...family("packs", backupCases(program("--packs"))),
  ...family("level", backupCases(program())),
};
