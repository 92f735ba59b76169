import { execFileSync } from "node:child_process";
import { cpSync, existsSync } from "node:fs";
import { join } from "node:path";
import { type Cases, family } from "../measure/case.js";
import { backupCases } from "../workloads/backup.js";
import { scratchDirectory } from "../workloads/inputs.js";

function restic(repository: string, args: string[], cwd?: string): void {
  // None of the user's own RESTIC_ settings: they could name a real repository.
  const env = { PATH: process.env.PATH, TMPDIR: process.env.TMPDIR, RESTIC_PASSWORD: "benchmark" };
  execFileSync("restic", ["--repo", repository, "--quiet", "--cache-dir", `${repository}-cache`, ...args], {
    cwd,
    env,
  });
}

/** `restic init` takes seconds, so it runs once and the result is copied. */
const empty = join(scratchDirectory(), "empty");

export const cases: Cases = family(
  "backup",
  backupCases({
    create(repository) {
      if (!existsSync(empty)) restic(empty, ["init"]);
      cpSync(empty, repository, { recursive: true });
    },
    snapshot: (repository, source) => restic(repository, ["backup", "."], source),
    restore: (repository, target) => restic(repository, ["restore", "latest", "--no-lock", "--target", target]),
  }),
);
