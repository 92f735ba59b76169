import { execFileSync, spawnSync } from "node:child_process";
import { appendFileSync, readdirSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import { restore, snapshot } from "merkle-cells/files";
import { openPostgres } from "merkle-cells/postgres";
import { expect, test } from "vitest";
import { Cli } from "../cli/support.js";
import { describeFolder, folderWith, newPath, noise, noiseSource } from "../support/folders.js";
import { postgresServers } from "../support/postgres.js";
import { tempFolder } from "../support/stores.js";

const servers = postgresServers(1);

const inProject = (path: string): string => fileURLToPath(new URL(`../../${path}`, import.meta.url));
const storeSize = (cli: Cli): Promise<{ cells: number; bytes: number }> => cli.withStore((store) => store.stats());

/** Runs the built command in a process of its own, and gives its peak resident memory in megabytes. */
function peakOf(cli: Cli, nodeFlags: readonly string[], ...args: string[]): number {
  const hook = "data:text/javascript,process.on('exit', () => console.error(process.resourceUsage().maxRSS))";
  const command = [...nodeFlags, "--import", hook, inProject("dist/cli/main.js"), "--store", cli.location, ...args];
  // On Linux a process inherits its parent's size as its peak, so a small shell stands between.
  const shell = ["-c", '"$@" || exit', "sh", process.execPath, ...command];
  const { status, stderr } = spawnSync("sh", shell, { encoding: "utf8" });
  expect(status, stderr).toBe(0);
  const peak = (Number(stderr) * 1024) / 1e6;
  console.log(`${args[0]}: ${peak.toFixed(0)} MB resident`);
  return peak;
}

test("node_modules restores identically, and a second snapshot adds only a commit", async () => {
  const [cli, dir, out] = [new Cli(), inProject("node_modules"), newPath()];
  console.log(await cli.ok("snapshot", dir));
  await cli.ok("restore", "main", out);
  execFileSync("diff", ["-r", "--no-dereference", dir, out]);
  expect(describeFolder(out)).toEqual(describeFolder(dir));
  const { cells } = await storeSize(cli);
  await cli.ok("snapshot", dir);
  expect((await storeSize(cli)).cells).toBe(cells + 1);
});

test("one byte inserted in the middle of 256 MiB adds at most 160 kB", async () => {
  const [cli, dir, bytes] = [new Cli(), tempFolder(), noise(256 << 20)];
  writeFileSync(join(dir, "f"), bytes);
  await cli.ok("snapshot", dir);
  const before = await storeSize(cli);
  writeFileSync(join(dir, "f"), bytes.subarray(0, 128 << 20));
  for (const rest of [Buffer.of(1), bytes.subarray(128 << 20)]) appendFileSync(join(dir, "f"), rest);
  await cli.ok("snapshot", dir);
  const after = await storeSize(cli);
  console.log(`${after.bytes - before.bytes} bytes in ${after.cells - before.cells} new cells`);
  expect(after.bytes - before.bytes).toBeLessThanOrEqual(160_000);
});

test("a file of 2 GiB goes in and out under 300 MB resident", () => {
  const [cli, dir, out, next] = [new Cli(), tempFolder(), newPath(), noiseSource()];
  for (let i = 0; i < 128; i++) appendFileSync(join(dir, "f"), next(16 << 20));
  const peaks = [peakOf(cli, [], "snapshot", dir), peakOf(cli, [], "restore", "main", out)];
  execFileSync("cmp", [join(dir, "f"), join(out, "f")]);
  expect(Math.max(...peaks)).toBeLessThan(300);
});

test("a folder of 200,000 files goes in and out in a heap of 128 MB", () => {
  const [cli, dir, out, next] = [new Cli(), tempFolder(), newPath(), noiseSource()];
  for (let i = 0; i < 200_000; i++) writeFileSync(join(dir, `file-${i}`), next(400));
  peakOf(cli, ["--max-old-space-size=128"], "snapshot", dir);
  peakOf(cli, ["--max-old-space-size=128"], "restore", "main", out);
  expect(readdirSync(out)).toHaveLength(200_000);
  execFileSync("diff", ["-r", dir, out]);
});

test("a folder goes in and out of PostgreSQL", async () => {
  const next = noiseSource();
  const files = Array.from({ length: 2000 }, (_, i) => [`d${i % 50}/f${i}`, next(i === 0 ? 20 << 20 : i * 5)]);
  const [dir, out, { url }] = [folderWith(Object.fromEntries(files)), newPath(), servers[0].fresh()];
  const [writer, reader] = [await openPostgres(url), await openPostgres(url)];
  await writer.commit("main", await snapshot(writer, dir));
  await restore(reader, await reader.checkout("main"), out);
  await Promise.all([writer.close(), reader.close()]);
  expect(describeFolder(out)).toEqual(describeFolder(dir));
});
