import { execFileSync } from "node:child_process";
import { existsSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { openLevel } from "merkle-cells/level";
import { expect, onTestFinished, test, vi } from "vitest";
import { describeFolder, folderWith, newPath, noise, pathsIn } from "../support/folders.js";
import { asyncOnly } from "../support/stores.js";
import { Cli } from "./support.js";

test.each([undefined, asyncOnly()])("snapshot and restore go through history (%#)", async (backend) => {
  const cli = new Cli(backend);
  const dir = folderWith({ "a/big": noise(100_000), "a/twin": noise(100_000), "empty/": "" });
  const first = describeFolder(dir);
  expect(await cli.ok("snapshot", dir)).toMatch(
    /^Stored 2 files and 2 folders in main\n.*200\.0 kB read, 100\.\d kB new, 49\.\d% deduplicated\n$/s,
  );
  const again = await cli.json("snapshot", dir, "-m", "again");
  expect(again).toMatchObject({
    head: "main",
    files: 2,
    folders: 2,
    bytesRead: 200_000,
    bytesNew: 0,
    deduplicated: 1,
    problems: [],
  });
  writeFileSync(join(dir, "later"), "x");
  await cli.ok("snapshot", dir);
  for (const rev of ["main~1", again.commit, again.value]) {
    const out = newPath();
    expect(await cli.ok("restore", rev as string, out)).toBe(`Restored 2 files and 2 folders, 200.0 kB, to ${out}\n`);
    expect(describeFolder(out)).toEqual(first);
  }
});

test("--exclude, --head, --path and --force", async () => {
  const cli = new Cli();
  const [dir, out] = [folderWith({ "a/b": "b", "a/c.log": "", "a/d.tmp": "", e: "" }), folderWith({ old: "" })];
  await cli.ok("snapshot", dir, "--head", "files", "--exclude", "*.log", "--exclude", "*.tmp");
  expect(await cli.fails("restore", "files", out)).toMatch(/not empty.*--force/);
  expect(await cli.json("restore", "files", out, "--path", "a", "--force")).toMatchObject({
    files: 1,
    folders: 1,
    bytes: 1,
  });
  expect(pathsIn(out)).toEqual(["a", "a/b", "old"]);
});

test("the store in use is left out in silence, and another one by name", async () => {
  const cli = new Cli();
  cli.file("f", "x");
  await (await openLevel(join(cli.folder, "other"))).close();
  const { status, stdout, stderr } = await cli.run(["snapshot", cli.folder]);
  expect([status, stderr]).toEqual([0, "merkle-cells: other: left out, as it is a store\n"]);
  expect(stdout).toMatch(/^Stored 1 file and 0 folders/);
});

test("a special file is named with its control characters escaped, and sets the status", async () => {
  const cli = new Cli();
  const dir = folderWith({ f: "" });
  execFileSync("mkfifo", [join(dir, "p\x1b[2J\n")]);
  const { status, stdout, stderr } = await cli.run(["snapshot", dir]);
  expect([status, stderr]).toEqual([3, "merkle-cells: p\\u001b[2J\\n: left out, as it is a named pipe\n"]);
  expect(stdout).toContain("with 1 problem");
  expect(await cli.json("restore", "main", newPath())).toMatchObject({ files: 1 });
});

test("a failure makes no store, and moves no head", async () => {
  const cli = new Cli();
  const dir = folderWith({ f: "" });
  expect(await cli.fails("snapshot", join(dir, "absent"))).toMatch(/no such file/);
  expect(await cli.fails("snapshot", dir, "--exclude", "")).toMatch(/Cannot exclude/);
  await cli.fails("snapshot", dir, "--head", "");
  expect(existsSync(cli.location)).toBe(false);
  const before = await cli.withStore((store) => store.commit("main", { not: "a folder" }));
  expect((await cli.run(["snapshot", dir], { signal: AbortSignal.abort() })).status).toBe(130);
  expect((await cli.withStore((store) => store.head("main")))?.id).toEqual(before.id);
  expect(await cli.fails("restore", "main", newPath())).toMatch(/^main is not a snapshot.*use export/);
});

test("long work shows a bar with its total, on a terminal only", async () => {
  const cli = new Cli();
  const dir = folderWith({ a: noise(1000), "b/c": noise(2000), skipped: noise(5000) });
  let now = 0;
  const clock = vi.spyOn(performance, "now").mockImplementation(() => {
    now += 1000;
    return now;
  });
  onTestFinished(() => clock.mockRestore());
  const shown = async (...args: string[]): Promise<string> => (await cli.run(args, { tty: true })).stderr;
  expect(await shown("snapshot", dir, "--exclude", "skipped")).toMatch(/reading \[=+ +\] +33% 1\.0 kB of 3\.0 kB/);
  expect(await shown("restore", "main", newPath(), "--path", "b")).toMatch(/restoring \[=+\] 100% 2\.0 kB of 2\.0 kB/);
  expect((await cli.run(["snapshot", dir])).stderr).toBe("");
});
