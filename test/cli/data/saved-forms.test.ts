import { hashOf, RrbVector, SortedMap } from "merkle-cells";
import { describe, expect, it } from "vitest";
import { latin1, utf16be, utf16le } from "../../files/data/support.js";
import { asyncOnly } from "../../support/stores.js";
import { Cli } from "../support.js";

const CLEAN = 'Id,Name,Note\n007,Zoë,"a, b"\n010,“Al” €,"two\nlines"\n';
const ROWS = [
  { Id: "007", Name: "Zoë", Note: "a, b" },
  { Id: "010", Name: "“Al” €", Note: "two\nlines" },
];
const TABLE = { format: "merkle-cells/table", columns: ["Id", "Name", "Note"] };
const KEYED = hashOf({ ...TABLE, key: "Id", rows: SortedMap.from(ROWS.map((row) => [row.Id, row] as const)) });
const LISTED = hashOf({ ...TABLE, key: null, rows: RrbVector.from(ROWS) });

const separated = (delimiter: string): string => CLEAN.replace(/,(?! )/g, delimiter);
const crlf = (text: string): string => text.replaceAll("\n", "\r\n");
const windows1252 = (text: string): Buffer =>
  latin1(text.replace("“", "\x93").replace("”", "\x94").replace("€", "\x80"));

const ENCODINGS: [form: string, encode: (text: string) => string | Buffer][] = [
  ["clean", (text) => text],
  ["a byte-order mark", (text) => `\ufeff${text}`],
  ["UTF-16LE", (text) => utf16le(`\ufeff${text}`)],
  ["UTF-16BE", (text) => utf16be(`\ufeff${text}`)],
  ["UTF-16 with no mark", utf16le],
  ["Windows-1252", windows1252],
  ["CRLF", crlf],
  ["no last line end", (text) => text.trimEnd()],
  ["blank lines around it", (text) => `\n${text}\n\n`],
];

async function imported(name: string, content: string | Buffer, ...args: string[]): Promise<string> {
  const cli = new Cli(asyncOnly());
  const fromFile = await cli.json<{ value: string }>("import", cli.file(name, content), ...args);
  const fromPipe = await cli.run(["--json", "import", "-", ...args], { stdin: content });
  expect(JSON.parse(fromPipe.stdout).value).toBe(fromFile.value);
  return fromFile.value;
}

describe("a table has the hash of the clean file, from a file or from standard input", () => {
  it.each<[form: string, content: string | Buffer, name?: string]>([
    ...ENCODINGS.map(([form, encode]): [string, string | Buffer] => [form, encode(CLEAN)]),
    ["semicolons", separated(";")],
    ["tabs", separated("\t")],
    ["tabs in a .tsv file", separated("\t"), "t.tsv"],
    ["a sep= line", `sep=;\n${separated(";")}`],
    ["blank rows", CLEAN.replace("\n010", "\n\n,,\n010")],
    ["a title", `Staff list\n${CLEAN}`],
    ["a padded title and a blank row", `Staff list,,\n,,\n${CLEAN}`],
    ["an upper-case extension", CLEAN, "T.CSV"],
    ["Excel's Unicode text", utf16le(crlf(`\ufeff${separated("\t")}`)), "t.txt"],
    ["all at once", windows1252(crlf(`sep=;\nStaff;;\n;;\n${separated(";")};;\n`)), "T.Csv"],
  ])("%s", async (_, content, name = "t.csv") => {
    expect(await imported(name, content, "--key", "Id")).toBe(`${KEYED}`);
    expect(await imported(name, content)).toBe(`${LISTED}`);
  });

  it("--key in another letter case", async () => {
    expect(await imported("t.csv", CLEAN, "--key", "iD")).toBe(`${KEYED}`);
  });
});

describe.each([
  ["T.JSON", `${JSON.stringify(ROWS, null, 1)}\n`],
  ["T.JSONL", `${ROWS.map((row) => JSON.stringify(row)).join("\n")}\n`],
])("%s has the hash of the clean file", (name, clean) => {
  it.each(ENCODINGS)("%s", async (_, encode) => {
    expect(await imported(name, encode(clean))).toBe(`${hashOf(ROWS)}`);
  });
});

describe("an ambiguous file is refused with the option that settles it", () => {
  it.each<[string, string | Buffer, string[], unknown]>([
    ["--delimiter", "a;b,c\n1;2,3\n", [";"], { a: "1", "b,c": "2,3" }],
    ["--header-line", "name\nann,5\nbob,6\n", ["2"], { ann: "bob", 5: "6" }],
    ["--encoding", latin1("a,b\n\xcc\xee\xf1\xea\xe2\xe0,1\n"), ["windows-1251"], { a: "Москва", b: "1" }],
    ["--no-quotes", 'a,b\n"x,1\n', [], { a: '"x', b: "1" }],
    ["--columns", "1,1\n", ["a,b"], { a: "1", b: "1" }],
    ["--format", '"a"\n"b"\n', ["csv"], { a: "b" }],
  ])("%s", async (option, content, args, row) => {
    const cli = new Cli(asyncOnly());
    const file = cli.file("t.txt", content);
    expect(await cli.fails("import", file)).toContain(option);
    await cli.ok("import", file, option, ...args);
    expect(await cli.json("export", "main")).toEqual([row]);
  });
});
