import assert from "node:assert/strict";
import { execFileSync } from "node:child_process";
import { copyFileSync } from "node:fs";
import { join } from "node:path";
import type { Cases } from "../measure/case.js";
import { historyCases, type KeepVersions, sizeOfFolder } from "../workloads/histories.js";

const SETTINGS = ["user.name=bench", "user.email=bench@example.com", "commit.gpgsign=false", "gc.auto=0"];

/** It counts the objects alone, after `git gc --aggressive`. */
const keep: KeepVersions = (directory, files) => {
  const git = (...args: string[]): string =>
    execFileSync("git", [...SETTINGS.flatMap((setting) => ["-c", setting]), ...args], {
      cwd: directory,
      encoding: "utf8",
    });
  git("init", "--quiet");
  for (const file of files) {
    copyFileSync(file, join(directory, "data"));
    git("add", "data");
    git("commit", "--quiet", "--allow-empty", "--message", "version");
  }
  git("gc", "--quiet", "--aggressive", "--prune=now");
  assert.equal(Number(git("rev-list", "--count", "HEAD")), files.length);
  return sizeOfFolder(join(directory, ".git/objects/pack"));
};

export const cases: Cases = historyCases(keep, keep);
