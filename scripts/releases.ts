// Builds a released version from git, so that it can run beside today's code.
import { execFileSync } from "node:child_process";
import { existsSync, mkdirSync, mkdtempSync, renameSync, rmSync } from "node:fs";
import { createRequire } from "node:module";
import { join } from "node:path";
import { root } from "./entries.js";

export interface Release {
  readonly version: string;
  readonly commit: string;
}

/** Every released version, oldest first. */
export const releases: readonly Release[] = [{ version: "1.0.0", commit: "4220532ef62c41e9c53a893954662aedd2699e48" }];

/**
 * Gives the folder of the built release. The first call builds it in `.releases`, which needs the commit in this clone
 * and the registry. Its dependencies come from its own lockfile; the compiler and its optional peers are this checkout's.
 */
export function buildRelease({ commit }: Release): string {
  const cache = join(root, ".releases");
  const folder = join(cache, commit);
  if (existsSync(folder)) return folder;
  mkdirSync(cache, { recursive: true });
  // The folder gets its name last, so an interrupted build is never taken for a finished one.
  const partial = mkdtempSync(`${folder}-`);
  const run = (command: string, ...args: string[]): string =>
    execFileSync(command, args, { cwd: partial, stdio: "pipe", encoding: "utf8" });
  const tool = (name: string): string => join(root, "node_modules/.bin", name);
  try {
    run("git", "-C", root, "archive", "--output", join(partial, "source.tar"), commit);
    run("tar", "-xf", "source.tar");
    rmSync(join(partial, "source.tar"));
    run("npm", "ci", "--omit=dev", "--ignore-scripts", "--prefer-offline", "--no-audit", "--no-fund");
    // Its types were checked when it was released, against type packages that may have changed since.
    run(tool("tsc"), "-p", "tsconfig.build.json", "--noCheck");
    run(tool("tsx"), "scripts/commonjs.ts");
    // Another process may have finished the same build meanwhile.
    if (!existsSync(folder)) renameSync(partial, folder);
  } finally {
    rmSync(partial, { recursive: true, force: true });
  }
  return folder;
}

/** Loads an entry, such as `merkle-cells/level`, of the built package in `folder`, through its `exports`. */
export const loadEntry = <Module>(folder: string, specifier: string): Module =>
  createRequire(join(folder, "package.json"))(specifier);
