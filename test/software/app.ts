import { execFile } from "node:child_process";
import { cpSync, mkdirSync, symlinkSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { promisify } from "node:util";
import { root } from "../../scripts/entries.js";
import { tempFolder } from "../support/stores.js";

/** Where .ci/runtimes puts the runtimes and Jest. */
export const TOOLS = join(root, "test/software/tools/node_modules");

/** A project with the built package installed, and the function that runs a command in it and gives its output. */
export function installedApp() {
  const folder = tempFolder();
  const app = join(folder, "app");
  mkdirSync(app);
  writeFileSync(join(app, "package.json"), "{}");
  symlinkSync(join(root, "node_modules"), join(folder, "node_modules"));
  for (const name of ["dist", "package.json"]) {
    cpSync(join(root, name), join(app, "node_modules/merkle-cells", name), { recursive: true });
  }
  // Neither runtime is to look for updates or send reports, nor to write outside the folder.
  const env = {
    ...process.env,
    HOME: folder,
    DENO_DIR: join(folder, "deno"),
    DENO_NO_UPDATE_CHECK: "1",
    DO_NOT_TRACK: "1",
  };
  const run = async (command: string, ...args: string[]): Promise<string> =>
    (await promisify(execFile)(command, args, { cwd: app, env })).stdout;
  return { app, run };
}
