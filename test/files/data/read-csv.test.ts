import { stringify } from "csv-stringify/sync";
import fc from "fast-check";
import { describe, expect, it } from "vitest";
import { type ReadCsvOptions, readCsv } from "../../../src/files/data/read-csv.js";
import { collect } from "./support.js";

/** The header and the rows, as arrays. */
async function read(text: string, options?: ReadCsvOptions): Promise<string[][]> {
  const { columns, rows } = await readCsv(Buffer.from(text), options);
  return [[...columns], ...(await collect(rows)).map((row) => columns.map((column) => row[column]))];
}
const table = (text: string): string[][] => text.split("/").map((row) => row.split("·"));

describe("readCsv", () => {
  it("notes a gap in the header, as merged cells leave, and not an unnamed index column", async () => {
    const notes: string[] = [];
    for (const text of ["Who,,What\nId,Name,Price\n1,Al,2\n", ",a,b\n0,x,y\n"]) {
      await read(text, { onNote: (note) => notes.push(note) });
    }
    expect(notes).toEqual([expect.stringMatching(/^Column 2 has no name on line 1.*--header-line/)]);
  });

  it("reads back any table, whatever its delimiter", async () => {
    const field = fc.string({ unit: fc.constantFrom(...'a7,;|\t" \né#'), maxLength: 5 });
    const row = fc.tuple(field, field, field).filter((fields) => fields.join("").trim() !== "");
    await fc.assert(
      fc.asyncProperty(fc.array(row), fc.constantFrom(...",;\t|"), fc.boolean(), async (rows, delimiter, quoted) => {
        const all = [["z", "__proto__", "1"], ...rows];
        expect(await read(stringify(all, { delimiter, quoted }))).toEqual(all);
      }),
      { numRuns: 300 },
    );
  });

  it.each([
    ["decimal commas", "item;price\nnut;1,5\nbolt;2,25\n", "item·price/nut·1,5/bolt·2,25"],
    ["spaces in values", "a,b\n x , y \n", "a·b/ x · y "],
    ["spaces after delimiters", 'a, b\n1, "x, y"\n', "a·b/1·x, y"],
    ["spaces in names", "a ,b \n1,2\n", "a·b/1·2"],
    ["a padded right edge", "a,b,,\n1,2,,\n", "a·b/1·2"],
    ["a delimiter after each row only", "a,b\n1,2,\n3,4,\n", "a·b/1·2/3·4"],
    ["an unnamed first column", ",v\n0,x\n", "·v/0·x"],
    ["a header that starts with #", "#id,v\nx,y\nz,w\n", "#id·v/x·y/z·w"],
    ["comments", "# by me, you, them\n# today\na,b\n1,2\n", "a·b/1·2"],
    ["a title with a comma", "Sales, 2024\n\na,b,c\n1,2,3\n", "a·b·c/1·2·3"],
    ["a title with a comma over semicolons", "Sales, all\na;b\n1;2\n", "a·b/1·2"],
    ["a title over years", "Sales\nland,2023,2024\nx,1,2\n", "land·2023·2024/x·1·2"],
    ["a blank line under the header", "a,b\n\nx,y\nz,w\n", "a·b/x·y/z·w"],
    ["a first row with one field filled", "a,b\nx,\n\nz,w\n", "a·b/x·/z·w"],
    ["padded details", "From:,me,,\nTo:,you,,\n,,,\na,b,c,d\n1,2,3,4\n", "a·b·c·d/1·2·3·4"],
    ["a remark beside a later row", "a,b,\n1,2,\n\nx,y,note\n3,4,\n", "a·b·/1·2·/x·y·note/3·4·"],
    ["one column", "name\nann\nb;c\ndee\n", "name/ann/b;c/dee"],
    ["a header alone", "a;b", "a·b"],
    ["bare quotes", 'a,b\n5" disk,"Weird" Al\n', 'a·b/5" disk·"Weird" Al'],
    ["a quoted sep= line", '"sep=:"\na:b\n1:2,3\n', "a·b/1·2,3"],
  ])("reads %s", async (_, text, expected) => {
    expect(await read(text)).toEqual(table(expected));
  });

  it.each([
    ["a short row", "a,b,c\n1,2,3\n1,2\n", /^Line 3: ragged row: it has 2 fields where the header names 3$/],
    ["a long row", "a,b\n1,2\n\n1,2,3\n", /^Line 4: ragged/],
    ["a long row that ends empty", "a,b\n1,2\n1,2,\n", /^Line 3: ragged/],
    ["a narrow header", "a,b\nx,y,z\nu,v,w\n", /^Line 2: ragged.*--header-line/],
    ["a row after line breaks in quotes", 'sep=,\r\nTitle\r\na,b\r\n"x\r\ny",2\r\n3\r\n', /^Line 6: ragged/],
    ["a late row", `a,b\n${"1,2\n".repeat(40_000)}3\n`, /^Line 40002: ragged/],
    ["late data under no name", `a,b,\n${"1,2,\n".repeat(300)}1,2,3\n`, /^Line 302: ragged/],
    ["an open quote", 'a,b\n1,2\n3,"x\n5,6\n', /^Line 3: a quoted field is not closed.*--no-quotes/],
    ["an open quote that meets another", 'a,b\n1,"x\n2,"y"\n', /^Line 2: a quoted field is not closed/],
    ["equal names", "a,b,a\n1,2,3\n", /^Line 1: duplicate column "a"/],
    ["two header rows", "Who,,What,\na,b,c,d\n1,2,3,4\n", /^Line 1: several columns have no name.*--header-line/],
    ["a title or a header", "name\nann,5\nbob,6\n", /^Line 1: "name" may be a title.*--header-line/],
    ["details or a header", "a,b,\n\nx,y,z\n", /^Line 1: "a" may be a title.*line 3.*--header-line/],
    ["two delimiters", "a;b,c\n1;2,3\n", /"," and ";" split the rows equally well.*--delimiter/],
    ["nothing", "\n,,\n", /empty/],
  ])("refuses %s", async (_, text, message) => {
    await expect(read(text)).rejects.toThrow(message);
  });

  it("lets an option settle each doubt", async () => {
    expect(await read("a;b,c\n1;2,3\n", { delimiter: ";" })).toEqual(table("a·b,c/1·2,3"));
    expect(await read('Who,"x\nmore\na,b\n1,2\n', { headerLine: 3 })).toEqual(table("a·b/1·2"));
    expect(await read("1,1\n2,3\n", { columns: ["a", "b"] })).toEqual(table("a·b/1·1/2·3"));
    expect(await read('a\tb\n"x\t"y"\n', { quotes: false })).toEqual(table('a·b/"x·"y"'));
  });

  it("says which lines it leaves out", async () => {
    const notes: string[] = [];
    await read("\nReport,\n,\na,b\n1,2\n", { onNote: (note) => notes.push(note) });
    expect(notes).toEqual([expect.stringMatching(/line 2, "Report", as a title/)]);
  });

  it("closes its source after a fault and after an early stop", async () => {
    let open = 0;
    function* source(start: string): Generator<Uint8Array> {
      open++;
      try {
        for (yield Buffer.from(start); ; ) yield Buffer.from("1,2\n".repeat(1000));
      } finally {
        open--;
      }
    }
    await expect(readCsv(source("a,a\n"))).rejects.toThrow(/duplicate/);
    for await (const _ of (await readCsv(source("a,b\n"))).rows) break;
    expect(open).toBe(0);
  });
});
