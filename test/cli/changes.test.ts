import { existsSync, mkdirSync, readFileSync, rmSync } from "node:fs";
import { join } from "node:path";
import { type Change, HashMap, RrbVector } from "merkle-cells";
import { describe, expect, test } from "vitest";
import { range } from "../structures/diff/support.js";
import { dataPath, hasData } from "../support/data.js";
import { asyncOnly } from "../support/stores.js";
import { Cli } from "./support.js";

const users = HashMap.from(range(2000).map((i) => [`user${i}`, { age: i, tags: RrbVector.from(range(i ? 1 : 900)) }]));

async function withVersions(...values: unknown[]): Promise<{ cli: Cli; hash: string }> {
  const cli = new Cli(asyncOnly());
  let hash = "";
  for (const value of values) hash = String((await cli.withStore((store) => store.commit("main", value))).value);
  return { cli, hash };
}

describe("diff", () => {
  test("lists changes as lines, as JSON and as counts", async () => {
    const { cli } = await withVersions(
      { "a b": 1, gone: 5n, n: { x: 1, y: 1 } },
      { "a b": "1", n: { x: 2, y: 1, z: [] } },
    );
    expect(await cli.ok("diff", "main~1", "main")).toBe('~ "a b": 1 -> "1"\n- gone: 5n\n~ n x: 1 -> 2\n+ n z: []\n');
    expect(await cli.json("diff", "main~1", "main")).toEqual([
      { path: ["a b"], type: "change", before: 1, after: "1" },
      { path: ["gone"], type: "remove", before: 5 },
      { path: ["n", "x"], type: "change", before: 1, after: 2 },
      { path: ["n", "z"], type: "add", after: [] },
    ]);
    expect(await cli.ok("diff", "main~1", "main", "--summary")).toBe("0 added, 1 removed, 2 changed\n");
    expect((await cli.run(["diff", "main~1", "main", "--exit-code"])).status).toBe(1);
    expect(await cli.ok("diff", "main", "main", "--exit-code")).toBe("");
    expect(await cli.json("diff", "main", "main")).toEqual([]);
    expect(await cli.fails("diff", "main", "nope")).toMatch(/no head "nope"/);
  });

  test("shows the start of a large value that is not loaded", async () => {
    const { cli } = await withVersions({}, { users });
    expect(await cli.ok("diff", "main~1", "main")).toMatch(/^\+ users: HashMap\(2000\) \{"user.{150,200}…\n$/);
  });

  test("says why it cannot compare the rows of a keyed table and an unkeyed one", async () => {
    const cli = new Cli();
    for (const flags of [["--key", "id"], []]) await cli.ok("import", cli.file("t.csv", "id,v\na,1\n"), ...flags);
    expect((await cli.run(["diff", "main~1", "main"])).stderr).toMatch(/same --key and --as/);
    expect((await cli.run(["diff", "main", "main"])).stderr).toBe("");
  });

  test("shows a table's rows and fields", async () => {
    const cli = new Cli(asyncOnly());
    const files = [
      "name,id,city\nAnn,a,Oslo\nBo,b,Rome\nCy,c,Bern\n",
      "name,id,city\nAnne,a,Riga\nCy,c,Bern\nDi,d,Lima\n",
    ];
    for (const text of files) await cli.ok("import", cli.file("t.csv", text), "--key", "id");
    expect((await cli.ok("diff", "main~1", "main")).split("\n")).toEqual([
      "~ row a",
      '    ~ city: "Oslo" -> "Riga"',
      '    ~ name: "Ann" -> "Anne"',
      '- row b: name="Bo" id="b" city="Rome"',
      '+ row d: name="Di" id="d" city="Lima"',
      "",
    ]);
    for (const text of ["x,y\n1,2\n3,4\n", "y,x\n0,0\n2,1\n4,3\n"]) await cli.ok("import", cli.file("t.csv", text));
    expect(await cli.ok("diff", "main~1", "main")).toBe('~ columns: ["x", "y"] -> ["y", "x"]\n+ row 0: y="0" x="0"\n');
  });

  test("shows the paths of snapshots", async () => {
    const cli = new Cli(asyncOnly());
    const folder = join(cli.folder, "work");
    mkdirSync(join(folder, "src"), { recursive: true });
    cli.file("work/src/a.txt", "one");
    const old = cli.file("work/old.txt", "old");
    await cli.ok("snapshot", folder);
    cli.file("work/src/a.txt", "three");
    rmSync(old);
    await cli.ok("snapshot", folder);
    expect(await cli.ok("diff", "main~1", "main")).toMatch(/^- old.txt\n~ src\/a.txt \(content(, mtime)?\)\n$/);
    expect(await cli.json("diff", "main~1", "main")).toMatchObject([
      { path: "old.txt", type: "remove" },
      { path: "src/a.txt", type: "change" },
    ]);
  });

  test.skipIf(!hasData)("the last two S&P 500 lists differ in the rows APP, DD and XOM", async () => {
    const cli = new Cli();
    for (const day of ["07", "08"]) await cli.ok("import", dataPath("sp500", `2026-08-${day}.csv`), "--key", "Symbol");
    const text = await cli.ok("diff", "main~1", "main");
    expect(text.match(/^\S.*/gm)).toEqual(["~ row APP", "~ row DD", "~ row XOM"]);
    const changes = await cli.json<Change[]>("diff", "main~1", "main");
    expect(text.match(/^ {4}~ /gm)).toHaveLength(changes.length);
    for (const { path, before, after } of changes) {
      const fields = ["main~1", "main"].map((rev) => () => cli.json("get", rev, ...(path.slice(1) as string[])));
      expect([await fields[0](), await fields[1]()]).toEqual([before, after]);
    }
  });

  test.skipIf(!hasData)("counts the keys of mime-db v01 and v12", async () => {
    const cli = new Cli();
    for (const name of ["v01", "v12"]) await cli.ok("import", dataPath("mime-db", `${name}.json`));
    expect(await cli.json("diff", "main~1", "main", "--summary")).toEqual({ added: 157, removed: 2, changed: 16 });
  });
});

describe("prove and verify-proof", () => {
  test("check a part, all that is below it, and an absence, with no store", async () => {
    const { cli, hash } = await withVersions({ users });
    const verifier = new Cli();
    const file = join(cli.folder, "proof");
    expect(await cli.ok("prove", "main", "users", "user0", "-o", file)).toContain(hash);
    expect(JSON.parse(await verifier.ok("verify-proof", hash, file, "users", "user0"))).toEqual({
      age: 0,
      tags: range(900),
    });
    expect(await verifier.json("verify-proof", hash, file, "users", "user0", "age")).toMatchObject({
      found: true,
      value: 0,
    });
    const { bytes } = await cli.run(["prove", "main", "users", "nobody"]);
    expect(await verifier.run(["verify-proof", hash, "-", "users", "nobody"], { stdin: bytes })).toMatchObject({
      status: 0,
      stdout: "absent\n",
    });
    const { proof } = await cli.json<{ proof: string }>("prove", "main", "users", "nobody");
    expect(Buffer.from(proof, "base64")).toEqual(bytes);
    expect(existsSync(verifier.location)).toBe(false);
  });

  test("fail with one line, and never say absent", async () => {
    const { cli, hash } = await withVersions(users);
    const file = join(cli.folder, "proof");
    await cli.ok("prove", "main", "user5", "--output", file);
    const proof = readFileSync(file);
    const altered = cli.file("altered", proof.with(20, proof[20] ^ 1));
    expect(await cli.fails("verify-proof", hash, file, "user6")).toMatch(/lacks cell/);
    expect(await cli.fails("verify-proof", hash, altered, "user5")).toMatch(/altered|malformed/);
    expect(await cli.fails("verify-proof", hash, cli.file("empty", ""), "user5")).toMatch(/not a merkle-cells proof/);
    expect(await cli.fails("verify-proof", hash, join(cli.folder, "none"))).toMatch(/no such file/);
    expect(await cli.fails("verify-proof", "main", file)).toMatch(/not a hash/);
    expect(await cli.fails("verify-proof", hash, file, "--max-bytes", "100")).toMatch(/more than 100 bytes/);
    expect(await cli.fails("prove", "main", "--max-bytes", "5000")).toMatch(/more than 5000 bytes/);
    expect((await cli.run(["prove", "main", "user5"], { tty: true })).stderr).toMatch(/--output/);
  });
});
