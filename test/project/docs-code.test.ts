import { execFile } from "node:child_process";
import { mkdirSync, mkdtempSync, rmSync, symlinkSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { promisify } from "node:util";
import ts from "typescript";
import { afterAll, beforeAll, expect, test } from "vitest";
import { tempFolder } from "../support/stores.js";
import { codeBlocks, examples, pages, ROOT } from "./manual.js";

const blocks = pages.flatMap(codeBlocks).map((block) => ({ ...block, name: block.place.replace(/\W/g, "-") }));
const run = (args: string[], cwd: string) => promisify(execFile)(process.execPath, args, { cwd, timeout: 120_000 });

// A user's project, with the built package installed in it.
let project: string;
let problems: string[];

beforeAll(() => {
  project = mkdtempSync(join(tmpdir(), "merkle-cells-"));
  mkdirSync(join(project, "node_modules"));
  symlinkSync(ROOT, join(project, "node_modules/merkle-cells"), "junction");
  for (const name of ["@types", "fast-check", "memory-level", "level", "pg"]) {
    symlinkSync(join(ROOT, "node_modules", name), join(project, "node_modules", name), "junction");
  }
  const files = blocks.map(({ name, code }) => {
    writeFileSync(join(project, `${name}.mts`), code);
    return join(project, `${name}.mts`);
  });
  const program = ts.createProgram(files, {
    strict: true,
    skipLibCheck: true,
    target: ts.ScriptTarget.ES2023,
    module: ts.ModuleKind.NodeNext,
    types: ["node"],
    typeRoots: [join(project, "node_modules/@types")],
  });
  program.emit();
  const host = { getCanonicalFileName: String, getCurrentDirectory: () => project, getNewLine: () => "\n" };
  problems = ts.getPreEmitDiagnostics(program).map((problem) => ts.formatDiagnostic(problem, host));
});

afterAll(() => rmSync(project, { recursive: true, force: true }));

test("the code in the manual compiles under strict", () => {
  expect(blocks.map((block) => block.place)).toContainEqual(expect.stringMatching(/^README/));
  expect(problems).toEqual([]);
});

test.each(blocks)("the code at $place runs", async ({ name }) => {
  const { stderr } = await run([join(project, `${name}.mjs`)], tempFolder());
  expect(stderr).toBe("");
});

const runExample = (example: string, cwd: string) =>
  run([join(ROOT, "node_modules/tsx/dist/cli.mjs"), join(ROOT, example)], cwd);

test.each(examples.filter((example) => !example.endsWith("ledger.ts")))("%s runs", async (example) => {
  const { stdout, stderr } = await runExample(example, tempFolder());
  expect(stderr).toBe("");
  expect(stdout).not.toBe("");
});

test("the ledger runs, and a second run goes on from the first", async () => {
  const folder = tempFolder();
  const first = (await runExample("examples/ledger.ts", folder)).stdout;
  const second = (await runExample("examples/ledger.ts", folder)).stdout;
  expect(first).toMatch(/genesis bafyrei.*has 998, after 500 transfers.*prove that acct-00007919 has 998/s);
  expect(second).not.toContain("genesis");
  expect(second).toContain("after 1100 transfers");
});
