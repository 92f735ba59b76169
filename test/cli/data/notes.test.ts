import { gzipSync } from "node:zlib";
import { ChunkedBlob, hashOf, openMemory } from "merkle-cells";
import { importData } from "merkle-cells/files";
import { describe, expect, it } from "vitest";
import { latin1 } from "../../files/data/support.js";
import { asyncOnly } from "../../support/stores.js";
import { Cli } from "../support.js";

const CSV = "n,who\n1,Al\n2,Bo\n";
const JSONL = '{"n":1,"who":"Al"}\n{"n":2,"who":"Bo"}\n';

describe("notes", () => {
  it("go to standard error and into --json, and --strict refuses instead", async () => {
    const cli = new Cli(asyncOnly());
    const file = cli.file("t.csv", `${CSV}3\n\nPrinted today\n`);
    expect(await cli.fails("import", file, "--strict")).toMatch(/^t.csv: Line 4: ragged/);
    expect(await cli.json("heads")).toEqual([]);
    const { stdout, stderr } = await cli.run(["--json", "import", file]);
    const { notes } = JSON.parse(stdout);
    expect(notes).toEqual([
      expect.stringMatching(/line 6.*footer/),
      expect.stringMatching(/^Padded 1 short row.*line 4/),
    ]);
    expect(stderr).toBe(notes.map((note) => `merkle-cells: t.csv: ${note}\n`).join(""));
    expect((await cli.json("import", file, "--strict", "--footer-rows", "2")).notes).toEqual([]);
    expect(await cli.ok("export", "main", "--format", "csv")).toBe(CSV);
  });

  it.each([
    ["t.csv", CSV],
    ["t.jsonl", JSONL],
  ])("name the key that an import of %s forgot", async (name, text) => {
    const cli = new Cli(asyncOnly());
    const file = cli.file(name, text);
    for (const _ of [1, 2]) expect((await cli.json("import", file, "--key", "n", "--key", "who")).notes).toEqual([]);
    expect(await cli.fails("import", file, "--strict")).toContain("was keyed by");
    expect((await cli.json("import", file)).notes).toEqual([expect.stringContaining('give --key "n" --key "who"')]);
    expect((await cli.json("import", file)).notes).toEqual([]);
  });

  it("count the fields that export guards, and a formula after another delimiter is quoted", async () => {
    const cli = new Cli(asyncOnly());
    await cli.ok("import", cli.file("t.csv", "n,v\n1,+41 31 000\n2,x;=2+2\n3,-$1\n"));
    const { stdout, stderr } = await cli.run(["export", "main", "--format", "csv"]);
    expect(stdout).toBe(`n,v\n1,'+41 31 000\n2,"x;=2+2"\n3,'-$1\n`);
    expect(stderr).toMatch(/Put ' before 2 fields .* lines 2 and 4 \(--raw/);
    expect((await cli.run(["export", "main", "--format", "csv", "--raw"])).stderr).toBe("");
  });
});

it.each(["-V2 prices", "--json", "--version", "-h", "--", ""])("takes %j as a message", async (message) => {
  const cli = new Cli(asyncOnly());
  await cli.ok("import", "-m", message, cli.file("t.csv", CSV));
  expect(await cli.json("log")).toMatchObject([{ message }]);
});

it("--as file keeps the bytes, even of gzip", async () => {
  const cli = new Cli(asyncOnly());
  const bytes = gzipSync('{"zz":1,"a":2}');
  const file = cli.file("t.json.gz", bytes);
  const hash = `${hashOf(ChunkedBlob.from(bytes))}`;
  expect((await cli.json("import", file, "--as", "file")).value).toBe(hash);
  expect(`${hashOf(await importData(openMemory(), file, { as: "file" }))}`).toBe(hash);
  for (const command of ["get", "export"]) expect((await cli.run([command, "main", "--raw"])).bytes).toEqual(bytes);
  expect(await cli.fails("import", file, "--as", "file", "--encoding", "cp850")).toMatch(/leave out --encoding/);
});

it.each([
  ["euc-kr", "\x8c\x63", "똠"],
  ["cp949", "\x8c\x63", "똠"],
  ["big5-hkscs", "\x9d\xef", "嘅"],
  ["cp850", "Z\x81rich", "Zürich"],
  ["IBM437", "caf\x82", "café"],
  ["macroman", "Z\x9frich", "Zürich"],
  ["latin-1", "\x80", "€"],
])("--encoding %s", async (encoding, bytes, text) => {
  const cli = new Cli(asyncOnly());
  await cli.ok("import", cli.file("t.csv", latin1(`n,v\r1,${bytes}\r`)), "--encoding", encoding, "--strict");
  expect(await cli.json("get", "main", "0", "v")).toBe(text);
});

it("shows a word that Windows-1252 may have garbled", async () => {
  const cli = new Cli(asyncOnly());
  const { notes } = await cli.json("import", cli.file("t.csv", latin1("n,v\n1,M\x94we\n")));
  expect(notes).toEqual([expect.stringMatching(/"M”we" is wrong, --encoding .*cp850/)]);
});

describe("gzip", () => {
  it.each([
    ["t.csv", CSV],
    ["t.jsonl", '{"n":1}\n'],
    ["t.json", "[1]"],
    ["t.tsv", "a b\nc, d\n"],
  ])("%s.gz has the hash of the plain file, also in two members", async (name, text) => {
    const cli = new Cli(asyncOnly());
    const { value } = await cli.json("import", cli.file(name, text));
    for (const bytes of [
      gzipSync(text),
      Buffer.concat([gzipSync(text.slice(0, 2)), gzipSync(text.slice(2)), Buffer.alloc(9)]),
    ]) {
      expect((await cli.json("import", cli.file(`${name}.gz`, bytes))).value).toBe(value);
    }
  });

  const packed = gzipSync(CSV);
  it.each([
    ["cut short", packed.subarray(0, -5), /damaged or cut short/],
    ["with a wrong checksum", Buffer.from(packed).fill(1, packed.length - 8, packed.length - 4), /damaged/],
    ["with more after it", Buffer.concat([packed, latin1("3,Cy\n")]), /damaged/],
    ["with more after zeros", Buffer.concat([packed, latin1("\0\0more")]), /other data after its end/],
    ["twice", gzipSync(packed), /twice/],
  ])("a file %s is refused", async (_, bytes, message) => {
    const cli = new Cli(asyncOnly());
    expect(await cli.fails("import", cli.file("t.csv.gz", bytes))).toMatch(message);
  });

  it.each([
    ["csv", 'a,b\n1,2\n3,4\n5,6\n7,"'],
    ["jsonl", '1\n"'],
    ["json", '["'],
  ])("a row or member of %s that inflates without end is refused", async (format, start) => {
    const megabyte = gzipSync(Buffer.alloc(2 ** 20, "x"));
    function* endless(): Generator<Buffer> {
      for (yield gzipSync(start); ; ) yield megabyte;
    }
    await expect(importData(openMemory(), endless(), { format })).rejects.toThrow(/^Line \d: .*over 64 MiB/);
  });
});
