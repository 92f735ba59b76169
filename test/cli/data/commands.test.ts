import { existsSync, readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { PassThrough } from "node:stream";
import { ChunkedBlob, HashMap, HashSet, hashOf, Ref, SortedMap, type Value, Vector } from "merkle-cells";
import { describe, expect, it } from "vitest";
import { asyncOnly } from "../../support/stores.js";
import { Cli } from "../support.js";

const CSV = "name,2024,id\nBo,=1+1,010\nAl,-5,007\n";

describe.each([
  ["LevelDB", () => new Cli()],
  ["a store with no synchronous read", () => new Cli(asyncOnly())],
])("in %s", (_, make) => {
  it("imports a table, and gives it back", async () => {
    const cli = make();
    const file = cli.file("t.csv", CSV);
    expect(await cli.ok("import", file)).toMatch(
      /^Imported t.csv to main: a table of 2 rows\ncommit bafy\w+\nvalue {2}bafy\w+\n35 B read, \d+ B new, 0.0% deduplicated\n$/,
    );
    expect(await cli.ok("export", "main", "--format", "csv", "--raw")).toBe(CSV);
    expect(await cli.ok("export", "main", "--format", "csv")).toBe(CSV.replace("=", "'="));
    await cli.ok("import", file, "--key", "ID", "--head", "keyed", "-m", "by id");
    expect(await cli.ok("export", "keyed", "--format", "tsv", "--columns", "id,name", "--bom")).toBe(
      "\ufeffid\tname\n007\tAl\n010\tBo\n",
    );
    expect(await cli.ok("get", "keyed", "007")).toBe('{\n  "name": "Al",\n  "2024": "-5",\n  "id": "007"\n}\n');
    expect(await cli.ok("get", "main", "-1", "id")).toBe('"007"\n');
    expect(await cli.json("get", "keyed", "columns")).toEqual(["name", "2024", "id"]);
    expect(await cli.json("heads")).toMatchObject([{ message: "by id" }, { message: "Import t.csv" }]);
  });

  it("counts what an import adds, as stats does", async () => {
    const cli = make();
    const numbers = Array.from({ length: 20_000 }, (_, i) => i);
    const importJson = (value: unknown): Promise<Record<string, number>> =>
      cli.json("import", cli.file("n.json", JSON.stringify(value, null, 8)));
    const first = await importJson(numbers);
    expect(first).toMatchObject({ bytesRead: JSON.stringify(numbers, null, 8).length, deduplicated: 0 });
    const stats = await cli.json<Record<string, number>>("stats");
    expect(stats).toEqual({ ...(await cli.withStore((store) => store.stats())), heads: 1 });
    expect(stats.bytes - first.bytesNew).toBeLessThan(100);
    expect(await importJson(numbers)).toMatchObject({ bytesNew: 0, deduplicated: 1 });
    const edited = await importJson(numbers.with(9000, -1));
    expect(edited.deduplicated).toBeCloseTo(1 - edited.bytesNew / first.bytesNew, 2);
    expect(edited.deduplicated).toBeGreaterThan(0.9);
    expect(await cli.ok("stats")).toMatch(/^\d+ cells, [\d.]+ kB, 1 head\n$/);
    expect(await cli.json("export", "main~1")).toEqual(numbers);
  });

  it("finds keys through every kind of value", async () => {
    const cli = make();
    const blob = Uint8Array.from({ length: 100_000 }, (_, i) => (i * i) >> 9);
    const value = {
      log: Vector.generate(5000, (i) => ({ i, next: Ref.of([i + 1]) })),
      byNumber: HashMap.from<number | bigint | string, string>([
        [1, "number"],
        [2n, "bigint"],
        ["3", "text"],
        [3, "x"],
      ]),
      byTuple: SortedMap.from([[["a", 1], null]]),
      seen: HashSet.of(hashOf(1)),
      blob: ChunkedBlob.from(blob),
    };
    await cli.withStore((store) => store.commit("main", value));
    const get = async (...keys: string[]): Promise<string> => (await cli.ok("get", "main", ...keys)).trim();
    expect(await get("log", "4321", "next", "0")).toBe("4322");
    expect(await get("byNumber", "1")).toBe('"number"');
    expect(await get("byNumber", "2", "--raw")).toBe("bigint");
    expect(await get("byNumber", "3")).toBe('"text"');
    expect(await get("byTuple", '["a",1]')).toBe("null");
    expect(await get("seen", `${hashOf(1)}`)).toBe(`"${hashOf(1)}"`);
    expect((await cli.run(["get", "main", "blob", "--raw"])).bytes.equals(blob)).toBe(true);
    expect(await cli.ok("export", `${hashOf(value)}`, "byTuple", "--format", "jsonl")).toBe('[["a",1],null]\n');
    expect(await cli.fails("get", "main", "log", "5000")).toBe(
      'There is no "5000" in a Vector of 5,000 elements at "log"',
    );
    expect(await cli.fails("get", "main", "constructor")).toMatch(
      /^There is no "constructor" in a record; its fields are .*"log"/,
    );
  });

  it.each([
    ["a ragged row", "a,b\n1,2\n3,4,5\n", /^t.csv: Line 3: ragged row/],
    ["a duplicate key", "a,b\n1,2\n3,4\n1,5\n", /^t.csv: Line 4: duplicate key "1", which is also on line 2/],
  ])("moves no head after %s", async (_, content, message) => {
    const cli = make();
    await cli.ok("import", cli.file("t.csv", CSV));
    const before = await cli.ok("heads");
    expect(await cli.fails("import", cli.file("t.csv", content), "--key", "a")).toMatch(message);
    expect(await cli.ok("heads")).toBe(before);
  });
});

describe("import", () => {
  it("keeps integers beyond 2^53 through an export", async () => {
    const cli = new Cli(asyncOnly());
    const text = '{"id":9007199254740993}\n{"id":-123456789012345678901234567890}\n';
    await cli.ok("import", cli.file("t.jsonl", text), "--as", "vector");
    expect(await cli.ok("export", "main", "--format", "jsonl")).toBe(text);
  });

  it("gives back rows that are wide or long, from CSV and from JSON Lines", async () => {
    const cli = new Cli(asyncOnly());
    const names = Array.from({ length: 100 }, (_, i) => `c${100 + i}`);
    const fields = names.with(5, "x".repeat(200_000));
    const csv = `${names}\n${fields}\n`;
    const jsonl = JSON.stringify(Object.fromEntries(names.map((name, i) => [name, fields[i]])));
    for (const file of [cli.file("t.csv", csv), cli.file("t.jsonl", jsonl)]) {
      await cli.ok("import", file);
      expect(await cli.ok("export", "main", "--format", "csv")).toBe(csv);
    }
    const heavy = cli.file("t.csv", `${names}\n${names}\n${names.map(() => "x".repeat(20_000))}\n`);
    expect(await cli.fails("import", heavy)).toMatch(/Line 3: the row's .* more than 1 MiB/);
  });

  it("makes no store when it fails early", async () => {
    const cli = new Cli();
    expect(await cli.fails("import", join(cli.folder, "no.json"))).toMatch(/no\.json: no such file or directory$/);
    expect(await cli.fails("import", cli.folder)).toMatch(/is a folder.*snapshot/);
    expect(await cli.fails("import", cli.file("t.json", "[1,\n2"))).toMatch(/^t.json: Line 2: /);
    expect(await cli.fails("import", cli.file("t.json", "1"), "--head", "a~1")).toMatch(/cannot name a head/);
    for (const args of [["stats"], ["get", "main"], ["export", "main"], ["log"]]) await cli.fails(...args);
    expect(existsSync(cli.location)).toBe(false);
  });

  it("tells of a guess on standard error", async () => {
    const cli = new Cli(asyncOnly());
    const { stderr } = await cli.run(["import", cli.file("t.csv", `Staff\n${CSV}`)]);
    expect(stderr).toMatch(/^merkle-cells: t.csv: Left out line 1, "Staff"/);
  });

  it("stops at Ctrl-C while it waits for input", async () => {
    const cli = new Cli(asyncOnly());
    const [stdin, stop] = [new PassThrough(), new AbortController()];
    stdin.write("[1]\n".repeat(50_000), () => stop.abort());
    expect(await cli.run(["import", "-"], { stdin, signal: stop.signal })).toMatchObject({ status: 130, stdout: "" });
    expect(await cli.ok("heads")).toBe("");
  });
});

describe("export --output", () => {
  it("takes the format from the extension, and keeps the old file if it fails", async () => {
    const cli = new Cli(asyncOnly());
    const file = cli.file("out.CSV", "old");
    await cli.withStore((store) => store.commit("main", { rows: [{ a: 1 }], n: 5 }));
    expect(await cli.fails("export", "main", "n", "-o", file)).toMatch(/CSV needs a table/);
    expect([readFileSync(file, "utf8"), readdirSync(cli.folder)]).toEqual(["old", ["out.CSV"]]);
    expect(await cli.json("export", "main", "rows", "-o", file)).toEqual({ file, format: "csv", bytes: 4 });
    expect(readFileSync(file, "utf8")).toBe("a\n1\n");
    expect(await cli.fails("export", "main", "-o", join(cli.folder, "no", "x"))).toMatch(/no\/x: no such file/);
  });
});

it("lets no control character reach a terminal, and changes none in a pipe", async () => {
  const cli = new Cli(asyncOnly());
  const field = "\x1b[2J\x9b\u202e";
  const imported = await cli.run(["import", cli.file("\x1b[1m.csv", `a,b\n${field},1\n`)], { tty: true });
  const commands = [
    ["log"],
    ["get", "main"],
    ["get", "main", "0", "a", "--raw"],
    ["export", "main", "--format", "csv"],
  ];
  const shown = [imported];
  for (const args of [...commands, ["get", "main", field]]) shown.push(await cli.run(args, { tty: true }));
  for (const { stdout, stderr } of shown) {
    expect(stdout + stderr).toContain("\\u001b");
    for (const control of ["\x1b[1m", "\x1b[2J", "\x9b", "\u202e"]) expect(stdout + stderr).not.toContain(control);
  }
  expect(await cli.ok("get", "main", "0", "a", "--raw")).toBe(`${field}\n`);
});

it("gets a snapshot's files by path, and lists its folders", async () => {
  const cli = new Cli(asyncOnly());
  const self = { type: "folder", mode: 0o755 };
  const file = { type: "file", mode: 0o644, mtime: 5, content: ChunkedBlob.from(Buffer.from("hello")) };
  const tree = SortedMap.from<Value>({ ".": self, src: SortedMap.from<Value>({ ".": self, "a.ts": file }), top: file });
  await cli.withStore((store) => store.commit("main", tree));
  expect(await cli.ok("get", "main")).toBe("src/\ntop\n");
  expect(await cli.ok("get", "main", "./src/a.ts")).toBe("hello");
  expect(await cli.json("get", "main", "src/")).toEqual([
    { name: "a.ts", type: "file", mode: 0o644, mtime: 5, size: 5 },
  ]);
  expect(await cli.json("get", "main", "src", "a.ts")).toEqual({ type: "file", mode: 0o644, mtime: 5, size: 5 });
  expect(await cli.fails("get", "main", "top/mode")).toBe('There is no "top/mode" in the folder');
  expect(await cli.fails("export", "main", "--format", "csv")).toMatch(/use restore/);
});

it("exports under an unknown extension only with --format, and leaves the file alone", async () => {
  const cli = new Cli();
  await cli.ok("import", cli.file("t.json", "[1]"));
  const file = cli.file("book.xlsx", "kept");
  expect(await cli.fails("export", "main", "-o", file)).toMatch(/\.xlsx: give --format/);
  expect(readFileSync(file, "utf8")).toBe("kept");
  await cli.ok("export", "main", "-o", file, "--format", "jsonl");
  expect(readFileSync(file, "utf8")).toBe("1\n");
});
