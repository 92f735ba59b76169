import { execFileSync } from "node:child_process";
import fs from "node:fs";
import { join } from "node:path";
import { describe, expect, test } from "vitest";
import { root } from "../../scripts/entries.js";
import { findProgram } from "../support/programs.js";
import { installedApp, TOOLS } from "./app.js";

const MAIN = "node_modules/merkle-cells/dist/cli/main.js";

/** The program in one of the packages that Bun and Deno publish for each platform. */
function packaged(scope: string, program: string): string | undefined {
  const folder = join(TOOLS, scope);
  const packages = fs.existsSync(folder) ? fs.readdirSync(folder).filter((name) => !name.includes("musl")) : [];
  return findProgram(
    program,
    packages.flatMap((name) => [join(folder, name), join(folder, name, "bin")]),
  );
}

/** MERKLE_CELLS_NODES lists the paths of other versions of Node, with spaces between. */
const nodes = process.env.MERKLE_CELLS_NODES?.split(" ").filter(Boolean) ?? [];

const runtimes: [name: string, path: string | undefined, ...flags: string[]][] = [
  ...nodes.map((path): [string, string] => [`Node ${execFileSync(path, ["-v"]).toString().trim()}`, path]),
  ["Bun", packaged("@oven", "bun"), "--no-install"],
  ["Deno", packaged("@deno", "deno"), "run", "--allow-all", "--node-modules-dir=manual"],
];

async function runProgram(path: string, ...flags: string[]) {
  const { app, run } = installedApp();
  fs.copyFileSync(join(root, "test/software/program.mjs"), join(app, "program.mjs"));
  return JSON.parse(await run(path, ...flags, "program.mjs"));
}

let reference: unknown;

describe.each(runtimes)("%s", (name, path, ...flags) => {
  test.skipIf(!path)("stores, collects, salvages, serves, syncs and proves, with the same hashes", async () => {
    reference ??= await runProgram(process.execPath);
    expect(reference).toMatchObject({ level: [expect.any(String), true], salvaged: true, proved: "7" });
    expect(await runProgram(path as string, ...flags)).toEqual(reference);
  });

  test.skipIf(!path)("loads the package with require", async () => {
    const { app, run } = installedApp();
    fs.writeFileSync(join(app, "main.cjs"), 'console.log(String(require("merkle-cells").Vector.of(1, 2).size));');
    expect(await run(path as string, ...flags, "main.cjs")).toBe("2\n");
  });

  test.skipIf(!path)("imports a table, and takes and restores a snapshot with a link and old times", async () => {
    const { app, run } = installedApp();
    const at = (file: string) => join(app, file);
    fs.mkdirSync(at("folder/inner"), { recursive: true });
    fs.writeFileSync(at("folder/inner/t.csv"), "id,name\n1,é\n");
    fs.symlinkSync("inner/t.csv", at("folder/link"));
    // Deno reads times only to the millisecond, and none before 1970.
    const time = name === "Deno" ? "1999-07-20 20:17:40.25 UTC" : "1969-07-20 20:17:40.250001 UTC";
    execFileSync("touch", [
      "-h",
      "-d",
      time,
      ...["inner/t.csv", "inner", "link", "."].map((file) => at(`folder/${file}`)),
    ]);
    const here = async (...args: string[]) => JSON.parse(await run(process.execPath, MAIN, "--json", ...args));
    const there = async (...args: string[]) => JSON.parse(await run(path as string, ...flags, MAIN, "--json", ...args));
    const { value } = await here("snapshot", "folder", "--head", "here");
    expect(await there("snapshot", "folder")).toMatchObject({ value });
    await there("restore", "main", "copy");
    expect(fs.readlinkSync(at("copy/link"))).toBe("inner/t.csv");
    expect(await here("snapshot", "copy", "--head", "copy")).toMatchObject({ value });
    await there("import", "folder/inner/t.csv", "--key", "id", "--head", "table");
    expect(await here("get", "table", "1")).toEqual({ id: "1", name: "é" });
  });
});
