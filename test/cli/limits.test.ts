import { spawn, spawnSync } from "node:child_process";
import { once } from "node:events";
import { fileURLToPath } from "node:url";
import { Ref, RrbVector, type Value } from "merkle-cells";
import { openLevel } from "merkle-cells/level";
import { describe, expect, test } from "vitest";
import { Cli } from "./support.js";

const MAIN = fileURLToPath(new URL("../../dist/cli/main.js", import.meta.url));

test.each([
  ["SIGINT", 130],
  ["SIGTERM", 143],
] as const)("a summary of 10^15 changes stops at %s", async (signal, status) => {
  const cli = new Cli();
  const store = await openLevel(cli.location);
  for (const element of [0, 1]) await store.commit("main", { rows: RrbVector.repeat(element, 1e15) });
  const child = spawn(process.execPath, [MAIN, "--store", cli.location, "diff", "main~", "main", "--summary"]);
  const exit = once(child, "exit");
  // Its note about the wait shows that it has started. It prints nothing more, so the signal comes once it has the lock.
  await once(child.stderr, "data");
  const stderr = child.stderr.toArray();
  await store.close();
  await new Promise((wake) => setTimeout(wake, 1500));
  child.kill(signal);
  const timer = setTimeout(() => child.kill("SIGKILL"), 30_000);
  expect(await exit).toEqual([status, null]);
  clearTimeout(timer);
  expect((await stderr).join("")).toBe("merkle-cells: Interrupted\n");
});

test("get prints a chain of 20,000 refs in a small heap", async () => {
  const cli = new Cli();
  let chain: Value = null;
  for (let i = 0; i < 20_000; i++) chain = Ref.of({ next: chain, position: `number ${i}` });
  await cli.withStore((store) => store.commit("main", chain));
  const command = ["--max-old-space-size=128", MAIN, "--store", cli.location, "get", "main"];
  const { status, stdout } = spawnSync(process.execPath, command, { encoding: "utf8", maxBuffer: 1 << 26 });
  expect(status).toBe(0);
  const positions = Array.from({ length: 20_000 }, (_, i) => `,"position":"number${i}"}`);
  expect(stdout.replace(/\s/g, "") === `${'{"next":'.repeat(20_000)}null${positions.join("")}`).toBe(true);
});

describe("a store that another process has open", () => {
  async function held() {
    const cli = new Cli();
    await cli.withStore((store) => store.commit("main", 7));
    const code = `require("merkle-cells/level").openLevel(process.argv[1]).then(() => { console.log("open"); process.stdin.resume(); })`;
    const holder = spawn(process.execPath, ["-e", code, cli.location]);
    await once(holder.stdout, "data");
    return { cli, release: () => holder.stdin.end() };
  }

  test("is waited for, with one note", async () => {
    const { cli, release } = await held();
    const running = cli.run(["--wait", "120", "get", "main"]);
    setTimeout(release, 600);
    expect(await running).toMatchObject({
      status: 0,
      stdout: "7\n",
      stderr: expect.stringMatching(/^[^\n]* is open in another process: waiting for up to 120 s\n$/),
    });
  });

  test("is given up when the time runs out, or at Ctrl-C, by salvage too", async () => {
    const { cli, release } = await held();
    try {
      expect(await cli.fails("--wait", "0", "get", "main")).toMatch(/is locked: it is open in another process/);
      expect(await cli.fails("--wait", "0", "salvage", `${cli.folder}/new`)).toMatch(/is locked/);
      await expect(openLevel(cli.location, { lockTimeout: 200 })).rejects.toThrow(/is locked/);
      await expect(openLevel(cli.location, { lockTimeout: -1 })).rejects.toThrow(/lockTimeout is a number/);
      expect((await cli.run(["--wait", "120", "get", "main"], { signal: AbortSignal.timeout(300) })).status).toBe(130);
    } finally {
      release();
    }
  });
});
