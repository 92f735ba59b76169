import { execSync, spawnSync } from "node:child_process";
import { existsSync, readFileSync } from "node:fs";
import { benchPath, rootPath } from "./paths.js";

/** Output goes to stderr, so that stdout holds only the table. */
const run = (command: string, cwd: string): void => void execSync(command, { cwd, stdio: ["ignore", 2, 2] });

const readJson = <T>(path: string): T => JSON.parse(readFileSync(path, "utf8"));

export const buildPackage = (): void => run("npm run --silent build", rootPath());

export function installedVersion(name: string): string | undefined {
  const manifest = benchPath("node_modules", name, "package.json");
  return existsSync(manifest) ? readJson<{ version: string }>(manifest).version : undefined;
}

/** Installs the peers unless each is there at its pinned version. */
export function installPeers(): void {
  const { dependencies } = readJson<{ dependencies: Record<string, string> }>(benchPath("package.json"));
  if (Object.entries(dependencies).every(([name, version]) => installedVersion(name) === version)) return;
  run("npm ci --ignore-scripts --no-audit --no-fund", benchPath());
}

/** The version that `program version` prints, or `undefined` if it is not installed. */
export const programVersion = (program: string): string | undefined =>
  spawnSync(program, ["version"], { encoding: "utf8" }).stdout?.match(/\d+(\.\d+)+/)?.[0];
