import { mkdirSync, readdirSync, readFileSync, rmSync, utimesSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { asyncOnly } from "../support/stores.js";
import { Cli } from "./support.js";

/** Imports the base, and then one version into "main" and one into "draft". */
async function forked(cli: Cli, extension: string, texts: string[], ...options: string[]): Promise<void> {
  for (const [i, text] of texts.entries()) {
    await cli.ok("import", cli.file(`data.${extension}`, text), "--head", i === 2 ? "draft" : "main", ...options);
    if (i === 0) await cli.ok("branch", "draft");
  }
}

const TABLES = ["id,price,notes\n7,10,a\n8,20,b\n", "id,price\n7,12\n8,20\n9,30\n", "id,price,notes\n7,15,a\n8,21,c\n"];

test("merges, fast-forwards and does nothing twice", async () => {
  const cli = new Cli();
  await forked(cli, "json", ['{"a":1,"b":1}', '{"a":2,"b":1}', '{"a":1,"b":2}']);
  expect(await cli.ok("merge", "draft")).toMatch(/^main is at bafy\w+: merged draft\n$/);
  expect(await cli.json("get", "main")).toEqual({ a: 2, b: 2 });
  expect(await cli.ok("log", "-n", "1")).toContain("Merge draft into main");
  expect(await cli.json("merge", "draft")).toMatchObject({ head: "main", outcome: "unchanged" });
  expect(await cli.json("merge", "main", "--head", "draft")).toMatchObject({ outcome: "fast-forward" });
  expect(await cli.fails("merge", "draft", "--head", "mian")).toMatch(/no head "mian"/);
  expect(await cli.fails("merge", "draft", "--ours", "--theirs")).toMatch(/cannot be used with/);
});

test.each([
  ["--ours", "id,price\n7,12\n8,21\n9,30\n"],
  ["--theirs", "id,price,notes\n7,15,a\n8,21,c\n9,30,\n"],
])("lists a table's conflicts and moves nothing, and %s decides only those", async (side, expected) => {
  const cli = new Cli(asyncOnly());
  await forked(cli, "csv", TABLES, "--key", "id");
  const heads = await cli.ok("heads");
  expect(await cli.run(["merge", "draft"])).toMatchObject({
    status: 1,
    stderr: "merkle-cells: The merge has 2 conflicts, so main has not moved. Take a side with --ours or --theirs\n",
    stdout: `! column notes
    base:   "notes"
    ours:   (removed)
    theirs: "notes"
! row 7, column price
    base:   "10"
    ours:   "12"
    theirs: "15"
`,
  });
  expect(JSON.parse((await cli.run(["--json", "merge", "draft"])).stdout).conflicts).toEqual([
    { path: ["columns", "notes"], base: "notes", theirs: "notes" },
    { path: ["rows", "7", "price"], base: "10", ours: "12", theirs: "15" },
  ]);
  expect(await cli.ok("heads")).toBe(heads);
  expect(await cli.run(["merge", "draft", side])).toMatchObject({
    status: 0,
    stderr: expect.stringMatching(/side in 2 conflicts/),
  });
  expect(await cli.ok("export", "main", "--format", "csv")).toBe(expected);
});

test("shows rows that both sides appended, and the keys of other values", async () => {
  const [table, json] = [new Cli(), new Cli()];
  await forked(table, "csv", ["n,a\n1,x\n", "n,a\n1,x\n2,y\n", "n,a\n1,x\n3,z\n"]);
  expect((await table.run(["merge", "draft"])).stdout).toBe(
    "! rows from 1\n    base:   (no rows)\n    ours:   n=2 a=y\n    theirs: n=3 a=z\n",
  );
  await forked(json, "json", ['{"a":{}}', '{"a":{"b":1}}', '{"a":{"b":2}}']);
  expect((await json.run(["merge", "draft"])).stdout).toBe("! a b\n    base:   (none)\n    ours:   1\n    theirs: 2\n");
});

test("pull --merge merges snapshots by paths, and takes a side", async () => {
  const [ann, bob] = [new Cli(), new Cli()];
  const docs = join(ann.folder, "tree", "docs");
  const take = async (cli: Cli, time: number, files: Record<string, string>) => {
    rmSync(docs, { recursive: true, force: true });
    mkdirSync(docs, { recursive: true });
    for (const [name, text] of Object.entries(files)) writeFileSync(join(docs, name), text);
    for (const name of [...Object.keys(files), ""]) utimesSync(join(docs, name), time, time);
    await cli.ok("snapshot", join(docs, ".."));
  };
  await take(ann, 1000, { both: "old" });
  await bob.ok("pull", ann.location);
  await take(ann, 2000, { both: "ann's", p: "p" });
  await take(bob, 3000, { both: "bob's", q: "q" });

  expect(await bob.fails("pull", ann.location, "--theirs")).toMatch(/--merge/);
  const { status, stdout } = await bob.run(["pull", ann.location, "--merge"]);
  expect([status, stdout]).toEqual([
    1,
    expect.stringMatching(/^! docs\/both\n {4}base: +a file of 3 .*1970.*\n.*\n.*\n$/),
  ]);
  await bob.ok("pull", ann.location, "--merge", "--theirs");
  await bob.ok("restore", "main", join(bob.folder, "out"));
  const restored = join(bob.folder, "out", "docs");
  expect([readdirSync(restored).sort(), readFileSync(join(restored, "both"), "utf8")]).toEqual([
    ["both", "p", "q"],
    "ann's",
  ]);
});
