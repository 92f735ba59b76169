import { execFile, spawn } from "node:child_process";
import { once } from "node:events";
import fs from "node:fs";
import { tmpdir } from "node:os";
import { dirname, join } from "node:path";
import { pathToFileURL } from "node:url";
import { promisify } from "node:util";
import { afterAll, beforeAll, describe, expect, test } from "vitest";
import { entries } from "../../scripts/entries.js";
import { followTutorial } from "../project/tutorial.js";
import { root } from "../support/bundle.js";

const scratch = fs.mkdtempSync(join(tmpdir(), "merkle-cells-install-"));
afterAll(() => fs.rmSync(scratch, { recursive: true, force: true }));

/** Gives the output. `npm run` tells its children where this project is, which would mislead the npm of another. */
async function run(cwd: string, command: string, ...args: string[]): Promise<string> {
  const env = { ...process.env, npm_config_local_prefix: undefined };
  try {
    return (await promisify(execFile)(command, args, { cwd, env })).stdout;
  } catch (error) {
    throw new Error(`${(error as Error).message}\n${(error as { stdout: string }).stdout}`);
  }
}

const tool = (name: string) => join(root, "node_modules/.bin", name);

const { version } = JSON.parse(fs.readFileSync(join(root, "package.json"), "utf8"));
const tarball = join(scratch, `merkle-cells-${version}.tgz`);
beforeAll(() => run(root, "npm", "pack", "--ignore-scripts", "--pack-destination", scratch));

/** A repository of the working tree as it is, committed or not. */
async function gitUrl(): Promise<string> {
  const repository = join(scratch, "repository");
  const listed = await run(root, "git", "ls-files", "-z", "--cached", "--others", "--exclude-standard");
  for (const path of listed.split("\0").filter((path) => path !== "" && fs.existsSync(join(root, path)))) {
    fs.mkdirSync(dirname(join(repository, path)), { recursive: true });
    fs.copyFileSync(join(root, path), join(repository, path));
  }
  const git = (...args: string[]) =>
    run(repository, "git", "-c", "user.name=test", "-c", "user.email=test@localhost", ...args);
  await git("init");
  await git("add", ".");
  await git("commit", "--no-gpg-sign", "-m", "Copy the working tree");
  return `git+${pathToFileURL(repository)}`;
}

test("publint finds nothing", async () => {
  expect(await run(scratch, tool("publint"), "run", tarball, "--strict")).toContain("All good");
});

test("are-the-types-wrong finds nothing", async () => {
  expect(await run(scratch, tool("attw"), tarball)).toContain("No problems found");
});

const installIn = (app: string, ...specs: string[]) =>
  run(app, "npm", "install", "--prefer-offline", "--no-audit", "--no-fund", ...specs);

async function createApp(app: string, source: string): Promise<void> {
  fs.mkdirSync(app);
  fs.writeFileSync(join(app, "package.json"), "{}");
  await installIn(app, source);
}

async function checkTutorialAndExplorer(app: string): Promise<void> {
  await followTutorial(app);
  const args = ["--store", "shop", "explore", "--port", "0"];
  const explorer = spawn(join(app, "node_modules/.bin/merkle-cells"), args, { cwd: app });
  const exited = once(explorer, "exit");
  try {
    const [url] = /http:\S+/.exec(String(await Promise.race([once(explorer.stdout, "data"), exited]))) ?? [];
    const get = async (path: string) => (await fetch(url + path)).text();
    expect(await get("/")).toContain('src="main.js"');
    expect(await get("/main.js")).toContain("What each commit added");
    expect(await get("/v1/heads")).toContain("stall");
  } finally {
    explorer.kill();
    await exited;
  }
}

describe("installed from the tarball in an empty folder", () => {
  const app = join(scratch, "from the tarball");
  const write = (name: string, text: string) => fs.writeFileSync(join(app, name), text);
  const cli = (...args: string[]) => run(app, join(app, "node_modules/.bin/merkle-cells"), ...args);
  /** With no types but the package's own, and its declarations checked too. */
  const compile = (...args: string[]) =>
    run(app, tool("tsc"), "--strict", "--target", "es2022", "--module", "nodenext", ...args);

  beforeAll(() => createApp(app, tarball), 600_000);

  test("it is the same, file for file, as from a git URL, where the tutorial and the explorer work too", async () => {
    const other = join(scratch, "from git");
    await createApp(other, await gitUrl());
    const installed = [app, other].map((folder) => join(folder, "node_modules/merkle-cells"));
    expect(await run(scratch, "git", "diff", "--no-index", "--stat", ...installed)).toBe("");
    await checkTutorialAndExplorer(other);
  }, 600_000);

  test("the README's example type-checks and runs", async () => {
    const [, example] = /```ts\n(.*?)```/s.exec(fs.readFileSync(join(root, "README.md"), "utf8")) ?? [];
    write("example.mts", example);
    await compile("example.mts");
    expect(await run(app, "node", "example.mjs")).toBe("3n\n");
  });

  test("the tutorial works, and the explorer serves its page and the tutorial's store", () =>
    checkTutorialAndExplorer(app));

  test("the command line stores a file and reads it back", async () => {
    write("data.json", '{ "ann": [1, 2] }');
    await cli("import", "data.json");
    expect(JSON.parse(await cli("get", "main", "ann"))).toEqual([1, 2]);
  });

  test("every entry type-checks and loads from CommonJS with no optional peer", async () => {
    const specifiers = entries.map((entry) => entry.specifier).filter((specifier) => !specifier.endsWith("/testing"));
    const imports = specifiers.map((specifier, i) => `import entry${i} = require("${specifier}");`);
    const counts = specifiers.map((_, i) => `Object.keys(entry${i}).length`);
    write("entries.cts", `${imports.join("\n")}\nconsole.log(Math.min(${counts}) > 0);`);
    await compile("entries.cts");
    expect(await run(app, "node", "entries.cjs")).toBe("true\n");
  });

  test("PostgreSQL without pg says what to install", async () => {
    const code =
      'require("merkle-cells/postgres").openPostgres("postgres://127.0.0.1:1/none").catch(String).then(console.log)';
    expect(await run(app, "node", "-e", code)).toMatch(/^StoreError: .*npm install pg/);
  });

  test("with the optional peers, a Pool type-checks and the conformance suite runs", async () => {
    await installIn(app, "pg@8", "@types/pg@8", "@types/node@20", "fast-check@4");
    write(
      "peers.mts",
      `import { MemoryBackend } from "merkle-cells";
      import { openPostgres } from "merkle-cells/postgres";
      import { checkBackend } from "merkle-cells/testing";
      import pg from "pg";
      export const open = (pool: pg.Pool) => openPostgres(pool);
      console.log((await checkBackend(() => new MemoryBackend())).length > 0);`,
    );
    await compile("peers.mts");
    expect(await run(app, "node", "peers.mjs")).toBe("true\n");
  });
});
