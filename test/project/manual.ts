import { execFile } from "node:child_process";
import * as fs from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { promisify } from "node:util";
import ts from "typescript";
import { afterAll, beforeAll, expect, test } from "vitest";

export const ROOT = join(import.meta.dirname, "../..");

const inFolder = (root: string, folder: string, ending: string) =>
  fs
    .readdirSync(join(root, folder))
    .filter((name) => name.endsWith(ending))
    .map((name) => `${folder}/${name}`);

const pagesOf = (root: string) => ["README.md", "CONTRIBUTING.md", "bench/README.md", ...inFolder(root, "docs", ".md")];

/** The pages that are written by hand, relative to the root. */
export const pages = pagesOf(ROOT);

export const textOf = (page: string, root = ROOT) => fs.readFileSync(join(root, page), "utf8");

interface Program {
  readonly place: string;
  readonly code: string;
}

/** The blocks marked `ts`. One marked `ts ignore` is a fragment, or needs a server. */
function codeBlocks(page: string, root: string): Program[] {
  const text = textOf(page, root);
  return [...text.matchAll(/^```ts\n(.*?)^```$/gms)].map((match) => ({
    place: `${page}:${text.slice(0, match.index).split("\n").length}`,
    code: match[1],
  }));
}

const stemOf = (project: string, place: string) => join(project, place.replace(/\W/g, "-"));

/** A user's project, with today's built package installed in it. Other packages come from `root` if it has them. */
function createProject(root: string): string {
  const project = fs.mkdtempSync(join(tmpdir(), "merkle-cells-"));
  fs.mkdirSync(join(project, "node_modules"));
  fs.symlinkSync(ROOT, join(project, "node_modules/merkle-cells"), "junction");
  for (const name of ["@types", "fast-check", "memory-level", "level", "pg"]) {
    const path = join("node_modules", name);
    const installed = fs.existsSync(join(root, path, "package.json"));
    fs.symlinkSync(join(installed ? root : ROOT, path), join(project, path), "junction");
  }
  return project;
}

/** Writes the programs into the project, compiles them, and gives the compiler's errors. */
function compile(project: string, programs: Program[]): string[] {
  const files = programs.map(({ place, code }) => {
    const file = `${stemOf(project, place)}.mts`;
    fs.writeFileSync(file, code);
    return file;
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
  return ts.getPreEmitDiagnostics(program).map((problem) => ts.formatDiagnostic(problem, host));
}

/** Declares the tests that the manual's code and the examples in `root` compile and run against today's built package. */
export function testPrograms(root: string): void {
  const blocks = pagesOf(root).flatMap((page) => codeBlocks(page, root));
  const examples = inFolder(root, "examples", ".ts");
  let project: string;
  let problems: string[];

  beforeAll(() => {
    project = createProject(root);
    problems = compile(project, [...blocks, ...examples.map((place) => ({ place, code: textOf(place, root) }))]);
  });
  afterAll(() => fs.rmSync(project, { recursive: true, force: true }));

  const newFolder = () => fs.mkdtempSync(join(project, "run-"));
  const run = (args: string[], cwd: string) => promisify(execFile)(process.execPath, args, { cwd, timeout: 120_000 });
  const runExample = (example: string, cwd: string) => run([`${stemOf(project, example)}.mjs`], cwd);

  test("the code in the manual and the examples compile under strict", () => {
    expect(blocks.map((block) => block.place)).toContainEqual(expect.stringMatching(/^README/));
    expect(problems).toEqual([]);
  });

  test.each(blocks)("the code at $place runs", async ({ place }) => {
    const { stderr } = await run([`${stemOf(project, place)}.mjs`], newFolder());
    expect(stderr).toBe("");
  });

  test.each(examples.filter((example) => !example.endsWith("ledger.ts")))("%s runs", async (example) => {
    const { stdout, stderr } = await runExample(example, newFolder());
    expect(stderr).toBe("");
    expect(stdout).not.toBe("");
  });

  test("the ledger runs, and a second run goes on from the first", async () => {
    const folder = newFolder();
    const first = (await runExample("examples/ledger.ts", folder)).stdout;
    const second = (await runExample("examples/ledger.ts", folder)).stdout;
    expect(first).toMatch(/genesis bafyrei.*has 998, after 500 transfers.*prove that acct-00007919 has 998/s);
    expect(second).not.toContain("genesis");
    expect(second).toContain("after 1100 transfers");
  });
}
