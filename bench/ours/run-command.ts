import { execFileSync } from "node:child_process";
import { join } from "node:path";

/** The folder of the package that is measured, which the compiler fills in. */
declare const PACKAGE_FOLDER: string;

/** Runs that package's command line, and returns its output. */
export function runCommand(args: readonly string[], env = process.env): string {
  return execFileSync(process.execPath, [join(PACKAGE_FOLDER, "dist/cli/main.js"), ...args], { encoding: "utf8", env });
}
