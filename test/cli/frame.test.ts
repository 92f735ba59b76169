import { execFileSync, spawn } from "node:child_process";
import { once } from "node:events";
import { readFileSync } from "node:fs";
import { fileURLToPath } from "node:url";
import { RrbVector } from "merkle-cells";
import { describe, expect, it } from "vitest";
import { formatBytes, formatSavings, formatTime, savings } from "../../src/cli/format.js";
import { ProgressBar } from "../../src/cli/progress.js";
import { Cli } from "./support.js";

const MAIN = fileURLToPath(new URL("../../dist/cli/main.js", import.meta.url));

const commandsOf = async (cli: Cli) =>
  [...(await cli.ok("--help")).matchAll(/^ {2}(?!help|merkle)([a-z][a-z-]+) /gm)].map((match) => match[1]);

describe("usage", () => {
  it("loads each command alone in a new process", async () => {
    for (const name of await commandsOf(new Cli())) {
      const args = [MAIN, "--json", "--store", "log", "--wait=1", name, "--help"];
      expect(execFileSync(process.execPath, args, { encoding: "utf8" })).toContain(`Usage: merkle-cells ${name} `);
    }
  });

  it("has help for every command, and the manual has each of its options", async () => {
    const cli = new Cli();
    const names = await commandsOf(cli);
    expect(names).toEqual(expect.arrayContaining(["import", "export", "get", "log", "heads", "stats"]));
    const sections = readFileSync(new URL("../../docs/command-line.md", import.meta.url), "utf8").split(/^#+ /m);
    for (const name of names) {
      const [own, shared] = (await cli.ok(name, "--help")).split("Global Options:");
      expect(shared).toMatch(/--store[\s\S]*--json/);
      const options = [...own.matchAll(/^ {2}(?:-\w, )?(--(?!help)[\w-]+)/gm)].map((match) => match[1]);
      const documented = sections.find((section) => section.startsWith(`${name}\n`))?.match(/(?<=`)--[\w-]+/g);
      expect(documented ?? [], name).toEqual(expect.arrayContaining(options));
    }
  });

  it.each([
    [["improt"], /unknown command 'improt'.*import/],
    [["get"], /missing required argument 'rev'. Usage: merkle-cells get .*<rev> \[key...\]$/],
    [["push", "backup", "photos"], /too many arguments.* Usage: merkle-cells push .*<target>$/],
    [["import", "x", "--as", "list"], /vector, set, map/],
    [["log", "-n", "0"], /whole number from 1/],
  ])("fails with one line and status 2 for %j", async (args, message) => {
    const cli = new Cli();
    expect(await cli.fails(...args)).toMatch(message);
    expect((await cli.run(args)).status).toBe(2);
  });
});

describe("the progress bar", () => {
  it("shows only on a terminal, once the work is long, and clears itself", () => {
    for (const isTTY of [true, false]) {
      let [now, shown] = [0, ""];
      const bar = new ProgressBar({ isTTY, write: (text) => (shown += text) }, () => now);
      const report = bar.start("reading");
      report(1, 2000);
      now = 1000;
      report(1000, 2000);
      report(1001, 2000);
      bar.clear();
      expect(shown).toBe(isTTY ? "\r\x1b[Kreading [============            ]  50% 1.0 kB of 2.0 kB\r\x1b[K" : "");
    }
  });
});

it("formats sizes, shares and times at their edges", () => {
  expect([999, 1000, 999_950].map(formatBytes)).toEqual(["999 B", "1.0 kB", "1.0 MB"]);
  expect(formatSavings(savings(1e6, 1))).toBe("1.0 MB read, 1 B new, 99.9% deduplicated");
  expect([0, 2 ** 53 - 1].map(formatTime)).toEqual(["1970-01-01T00:00:00Z", "9007199254740991"]);
});

describe("the built program, exporting without end", () => {
  it.each([
    ["ends quietly when its reader has gone", 0, ""],
    ["ends at Ctrl-C", 130, "merkle-cells: Interrupted\n"],
  ])("%s", async (_, status, message) => {
    const cli = new Cli();
    await cli.withStore((store) => store.commit("main", RrbVector.repeat(0, 1e12)));
    const child = spawn(process.execPath, [MAIN, "--store", cli.location, "export", "main"]);
    const stderr = child.stderr.toArray();
    child.stdout.once("data", () => (status === 0 ? child.stdout.destroy() : child.kill("SIGINT")));
    expect((await once(child, "exit"))[0]).toBe(status);
    expect((await stderr).join("")).toBe(message);
    expect(await cli.json("heads")).toHaveLength(1);
  });
});
