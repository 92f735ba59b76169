import { chmodSync, mkdirSync, renameSync, rmSync, utimesSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, test } from "vitest";
import { asyncOnly } from "../support/stores.js";
import { Cli } from "./support.js";

async function imported(texts: string[], ...flags: string[]): Promise<Cli> {
  const cli = new Cli(asyncOnly());
  for (const text of texts) await cli.ok("import", cli.file("t.csv", text), ...flags);
  return cli;
}

const lines = async (cli: Cli, ...args: string[]) =>
  (await cli.ok("diff", "main~1", "main", ...args)).split("\n").slice(0, -1);

describe("the columns of a table", () => {
  const BEFORE = "n,who,town,age\n1,Al,Bern,30\n2,Bo,Rome,40\n3,Cy,Oslo,50\n4,Di,Riga,60\n5,Ed,Lima,70\n";
  const AFTER = "n,name,age,pet\n0,Jo,20,cat\n1,Al,30,dog\n2,Bob,40,eel\n4,Di,60,fox\n5,Ed,71,gnu\n";
  const COLUMNS = ["- column town", "~ column who -> name (renamed)", "+ column pet"];

  test.each([
    [
      ["--key", "n"],
      ["0", "2", "3", "5"],
    ],
    [[], ["0", "2", "3", "4"]],
  ])("are reported once, and rows only for their own changes (%j)", async (flags, [a, b, c, d]) => {
    const shown = await lines(await imported([BEFORE, AFTER], ...flags));
    expect(shown).toEqual([
      ...COLUMNS,
      `+ row ${a}: n="0" name="Jo" age="20" pet="cat"`,
      `~ row ${b}`,
      '    ~ name: "Bo" -> "Bob"',
      `- row ${c}: n="3" who="Cy" town="Oslo" age="50"`,
      `~ row ${d}`,
      '    ~ age: "70" -> "71"',
    ]);
  });

  test("a rename is one line, and --json still has every field", async () => {
    const cli = await imported(["n,firm\n1,A\n2,B\n", "n,maker\n1,A\n2,B\n"], "--key", "n");
    expect(await lines(cli)).toEqual(["~ column firm -> maker (renamed)"]);
    expect((await cli.json("diff", "main~1", "main")).map(({ type, path }) => `${type} ${path}`).sort()).toEqual([
      "add rows,1,maker",
      "add rows,2,maker",
      "change columns,1",
      "remove rows,1,firm",
      "remove rows,2,firm",
    ]);
  });

  test("a column with other data in the same place is no rename", async () => {
    expect(await lines(await imported(["n,a\n1,x\n2,y\n", "n,b\n1,u\n2,v\n"], "--key", "n"))).toEqual([
      "- column a",
      "+ column b",
    ]);
  });

  test("of many, only the one that moved is named", async () => {
    const names = Array.from({ length: 50 }, (_, i) => `sensor_${i}`);
    const moved = [...names.slice(1), names[0]];
    const cli = await imported([names, moved].map((order) => `${order}\n${order.map((name) => name.length)}\n`));
    expect(await lines(cli)).toEqual(["~ column sensor_0 (moved from place 1 to 50)"]);
  });
});

test("two long values are shown where they differ", async () => {
  const cli = new Cli(asyncOnly());
  const bytes = Uint8Array.from({ length: 300_000 }, (_, i) => (i * i) >> 9);
  for (const [word, byte] of [
    ["old", 1],
    ["new", 2],
  ]) {
    const value = {
      blob: bytes.with(123_456, byte),
      text: `${"😀".repeat(300)}.${word}${"y".repeat(300)}`,
    };
    await cli.withStore((store) => store.commit("main", value));
  }
  const excerpt = (word: string) => `…"${"😀".repeat(15)}.${word}${"y".repeat(30)}"…`;
  expect(await lines(cli)).toEqual([
    expect.stringMatching(/^~ blob: .* \(they differ from byte 123457\)$/),
    `~ text: ${excerpt("old")} -> ${excerpt("new")} (they differ from character 302)`,
  ]);
});

test("keys narrow a diff to one row or field", async () => {
  const cli = await imported(
    ["a,b,v\nx,1,p\nx,2,q\ny,1,r\n", "a,b,v\nx,1,P\ny,1,r\ny,2,s\n"],
    "--key",
    "a",
    "--key",
    "b",
  );
  const first = ["~ row x 1", '    ~ v: "p" -> "P"'];
  expect(await lines(cli)).toEqual([...first, '- row x 2: a="x" b="2" v="q"', '+ row y 2: a="y" b="2" v="s"']);
  expect(await lines(cli, "--", "x", "1")).toEqual(first);
  expect(await lines(cli, "--", "x", "2")).toEqual(['- row x 2: a="x" b="2" v="q"']);
  expect(await cli.json("diff", "main~1", "main", "--", "x", "1", "v")).toEqual([
    { path: ["rows", ["x", "1"], "v"], type: "change", before: "p", after: "P" },
  ]);
  expect(await lines(cli, "--exit-code", "--", "y", "1")).toEqual([]);
  expect((await cli.run(["diff", "main~1", "main", "--exit-code", "--", "y", "2"])).status).toBe(1);
  expect(await cli.fails("diff", "main~1", "main", "--", "z", "1")).toMatch(/There is no "z" "1"/);
});

describe("snapshots", () => {
  async function changed(change: (at: (path: string) => string, cli: Cli) => void): Promise<Cli> {
    const cli = new Cli(asyncOnly());
    const at = (path: string) => join(cli.folder, "w", path);
    mkdirSync(at("lib/deep"), { recursive: true });
    for (const [path, text] of Object.entries({
      a: "1",
      b: "2",
      empty: "",
      "lib/c": "3",
      "lib/none": "",
      "lib/deep/d": "4",
    })) {
      cli.file(`w/${path}`, text);
    }
    await cli.ok("snapshot", at(""));
    change(at, cli);
    await cli.ok("snapshot", at(""));
    return cli;
  }

  test("a renamed file or folder is one line, and two entries in --json", async () => {
    const cli = await changed((at) => {
      for (const [from, to] of [
        ["a", "z"],
        ["lib", "kit"],
        ["empty", "void"],
      ])
        renameSync(at(from), at(to));
      chmodSync(at("kit/c"), 0o700);
    });
    expect(await lines(cli)).toEqual([
      "- empty",
      "~ lib -> kit (renamed)",
      "~ kit/c (mode)",
      "+ void",
      "~ a -> z (renamed)",
    ]);
    expect(await cli.json("diff", "main~1", "main")).toEqual(
      expect.arrayContaining([
        { path: "a", type: "remove", fields: [] },
        { path: "z", type: "add", fields: [] },
      ]),
    );
    expect(await lines(cli, "--", "kit/deep")).toEqual(["+ kit/deep", "+ kit/deep/d"]);
  });

  test("in a folder that was renamed and edited, what is the same is a rename", async () => {
    const cli = await changed((at, { folder }) => {
      renameSync(at("lib"), at("kit"));
      rmSync(join(folder, "w/kit/none"));
    });
    expect(await lines(cli)).toEqual([
      "+ kit",
      "~ lib/c -> kit/c (renamed)",
      "~ lib/deep -> kit/deep (renamed)",
      "- lib",
      "- lib/none",
    ]);
  });

  test("--ignore-times leaves out times, also from the exit status", async () => {
    const cli = await changed((at) => {
      for (const path of ["a", "lib/deep"]) utimesSync(at(path), 5, 5);
    });
    expect(await lines(cli)).toEqual(["~ a (mtime)", "~ lib/deep (mtime)"]);
    expect(await lines(cli, "--ignore-times", "--exit-code")).toEqual([]);
    expect(await cli.json("diff", "main~1", "main", "--ignore-times")).toEqual([]);
  });
});
