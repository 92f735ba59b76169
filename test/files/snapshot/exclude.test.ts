import { execFileSync } from "node:child_process";
import { mkdirSync, rmSync, writeFileSync } from "node:fs";
import { dirname, join, win32 } from "node:path";
import fc from "fast-check";
import { openMemory, SortedMap } from "merkle-cells";
import { snapshot } from "merkle-cells/files";
import { describe, expect, test } from "vitest";
import { exclusion } from "../../../src/files/snapshot/exclude.js";
import { Cli } from "../../cli/support.js";
import { tempFolder } from "../../support/stores.js";

const filesIn = (folder, prefix = ""): string[] =>
  [...folder].flatMap(([name, child]) =>
    name === "." ? [] : child instanceof SortedMap ? filesIn(child, `${prefix}${name}/`) : [prefix + name],
  );

function fill(dir: string, paths: readonly string[]): string {
  rmSync(dir, { recursive: true, force: true });
  mkdirSync(dir);
  for (const path of paths.filter((one) => !paths.some((other) => other.startsWith(`${one}/`)))) {
    mkdirSync(dirname(join(dir, path)), { recursive: true });
    writeFileSync(join(dir, path), "");
  }
  return dir;
}

const kept = async (dir: string, exclude: string[]) => filesIn(await snapshot(openMemory(), dir, { exclude })).sort();

test("random trees and patterns keep the files that git keeps", async () => {
  const top = tempFolder();
  const [dir, gitDir] = [join(top, "tree"), join(top, "git")];
  const env = { PATH: process.env.PATH, HOME: top, GIT_CONFIG_NOSYSTEM: "1" };
  execFileSync("git", ["init", "-q", "--bare", gitDir], { env });
  const names = ["a", "b", "ab", "a.c", ".c", "(a)", "a (1)", "[a]", "!a", "#a", "é", "a|b", "a ", "a\\", "*"];
  const path = fc.array(fc.constantFrom(...names), { minLength: 1, maxLength: 3 }).map((parts) => parts.join("/"));
  const wild = [
    "*",
    "*",
    "?",
    "[ab]",
    "[!a]",
    "[^b]",
    "[a-c]",
    "[[:alpha:]]",
    "[",
    "]",
    "(",
    ")",
    "(*)",
    "\\",
    "+(a|b)",
  ];
  const word = fc.array(fc.constantFrom(...names, ...wild, ...wild), { minLength: 1, maxLength: 2 });
  const part = fc.oneof(
    word.map((parts) => parts.join("")),
    fc.constantFrom("*", "**", "a", "b"),
  );
  const pattern = fc
    .tuple(
      fc.constantFrom("", "", "!"),
      fc.constantFrom("", "", "/"),
      fc.array(part, { minLength: 1, maxLength: 2 }),
      fc.constantFrom("", "", "/"),
    )
    .map(([sign, start, parts, end]) => sign + start + parts.join("/") + end)
    // Some versions of git let `a**/b` match across folders, against git's own manual.
    .filter((text) => !/[^/*!]\*\*/.test(text));
  let partly = 0;
  await fc.assert(
    fc.asyncProperty(
      fc.array(path, { minLength: 8, maxLength: 16 }),
      fc.array(pattern, { minLength: 2, maxLength: 6 }),
      async (paths, patterns) => {
        const all = await kept(fill(dir, paths), []);
        writeFileSync(join(top, "patterns"), `${patterns.join("\n")}\n`);
        const args = [
          "--git-dir",
          gitDir,
          "--work-tree",
          dir,
          "-c",
          "core.ignoreCase=false",
          "ls-files",
          "-oz",
          "-X",
          join(top, "patterns"),
        ];
        const expected = execFileSync("git", args, { cwd: dir, env }).toString().split("\0").slice(0, -1).sort();
        expect(await kept(dir, patterns)).toEqual(expected);
        if (expected.length > 0 && expected.length < all.length) partly++;
      },
    ),
    { numRuns: Number(process.env.EXCLUDE_RUNS ?? 150) },
  );
  expect(partly).toBeGreaterThan(25);
});

describe("beyond git", () => {
  test.each([
    ["*.{tmp,b{a,u}k}", ["x.tmp", "d/x.buk", "x.{tmp,b{a,u}k}"], ["x.txt"]],
    ["v{1..3}", ["v2"], ["v4"]],
    ["{a,!b,#c}", ["a", "!b", "#c"], ["b"]],
    ["\\{a,b}", ["{a,b}"], ["a"]],
    ["[{]a,b[}]", ["{a,b}"], ["a"]],
    ["{{name}}", ["{{name}}"], ["name"]],
    ["./a", ["a"], ["d/a"]],
    ["/top/(x) [1]/a", ["a"], ["d/a"]],
  ])("%s", (pattern, excluded, others) => {
    const isExcluded = exclusion([pattern], "/top/(x) [1]");
    expect([...excluded, ...others].filter((path) => isExcluded(path, false))).toEqual(excluded);
  });

  test("an absolute path on Windows", () => {
    const isExcluded = exclusion(["c:\\Work\\app\\build\\*.o", "C:/Work/app/tmp/"], "C:\\Work\\app", win32);
    expect(["build/x.o", "src/build/x.o", "tmp"].map((path) => isExcluded(path, true))).toEqual([true, false, true]);
  });

  test("braces that stand for too many patterns are refused", () => {
    expect(() => exclusion("{a,b}".repeat(20), "/top")).toThrow(/more than 10,000/);
  });
});

test("patterns that leave no file, or that are comments, get a note", async () => {
  const cli = new Cli();
  const dir = fill(join(cli.folder, "tree"), ["a", "d/b (copy)"]);
  const notes = async (...exclude: string[]) => {
    const said: string[] = [];
    await snapshot(openMemory(), dir, { exclude, onNote: (note) => said.push(note) });
    return said;
  };
  expect(await notes("*(copy)*", "# a remark")).toEqual([]);
  expect(await notes("a", "b*")).toEqual([expect.stringContaining("left out every file")]);
  expect(await notes("#*#")).toEqual([expect.stringContaining("is a comment")]);
  expect((await cli.run(["snapshot", dir, "--exclude", "*"])).stderr).toContain("left out every file");
});
