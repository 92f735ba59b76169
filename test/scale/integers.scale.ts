import { execFile } from "node:child_process";
import { join } from "node:path";
import { promisify } from "node:util";
import { expect, test } from "vitest";
import { childScript } from "../store/faults/workload.js";
import { tempFolder } from "../support/stores.js";

const COUNT = 20_000_000;

test("20,000,000 integers are appended, scanned, verified and collected in a heap of 256 MB", async () => {
  const path = join(tempFolder(), "store");
  const run = async (job: string) => {
    const args = ["--max-old-space-size=256", childScript("integers"), job, path, `${COUNT}`];
    const { stdout } = await promisify(execFile)(process.execPath, args);
    console.log(job, stdout.trim());
    return JSON.parse(stdout).result;
  };
  const { cells } = await run("append");
  expect(await run("verify")).toMatchObject({ ok: true, cells });
  const { cells: deleted, kept } = await run("gc");
  expect(deleted).toBeGreaterThan(0);
  expect(await run("scan")).toBe(COUNT);
  expect(await run("drop")).toEqual({ ...kept, kept: { cells: 0, bytes: 0 } });
});
