import fc from "fast-check";
import { describe, expect, it } from "vitest";
import { findFormat } from "../../../src/files/data/format.js";
import { readJson, readJsonLines } from "../../../src/files/data/read-json.js";
import { collect } from "./support.js";

const json = (text: string) => readJson(Buffer.from(text));
const lines = (text: string) => collect(readJsonLines(Buffer.from(text)));
/** What JSON.parse makes of the same text. */
const rounded = (value: unknown) =>
  JSON.stringify(value, (_, part) => (typeof part === "bigint" ? Number(part) : part));

describe("readJson", () => {
  it("agrees with JSON.parse, wherever a block ends", async () => {
    await fc.assert(
      fc.asyncProperty(fc.jsonValue({ stringUnit: "binary" }), fc.nat(40), fc.nat(2), async (value, back, indent) => {
        const text = JSON.stringify(value, null, indent);
        expect(rounded(await json(" ".repeat(65_536 - back) + text))).toBe(rounded(JSON.parse(text)));
      }),
      { numRuns: 300 },
    );
  });

  it("accepts no text that JSON.parse refuses", async () => {
    const unit = fc.constantFrom(...'[]{},:"\\ \n01-.e+', "true", "null", '"a"', '"b":', "\\u00e9");
    await fc.assert(
      fc.asyncProperty(fc.string({ unit, maxLength: 7 }), async (text) => {
        const expected = await (async () => rounded(JSON.parse(text)))().catch(() => "INVALID_VALUE");
        expect(await json(text).then(rounded, (error) => error.code)).toBe(expected);
      }),
      { numRuns: 3000 },
    );
  });

  it("reads one value that spans many blocks", async () => {
    const value = { big: { text: 'é"\\'.repeat(100_000), list: Array.from({ length: 50_000 }, (_, i) => i) } };
    expect(await json(JSON.stringify(value))).toEqual(value);
  });

  it("keeps integers beyond 2^53 as bigints", async () => {
    expect(await json("[9007199254740991, 9007199254740992, -9007199254740993, 1e20, 2.0, -0]")).toEqual([
      9007199254740991,
      9007199254740992n,
      -9007199254740993n,
      1e20,
      2,
      0,
    ]);
  });

  it("takes __proto__ as an ordinary key", async () => {
    const text = '{"__proto__":{"__proto__":1},"constructor":2}';
    const value = await json(text);
    expect(JSON.stringify(value)).toBe(text);
    expect(Object.getPrototypeOf(value)).toBe(Object.prototype);
  });

  it.each([
    ['{\n"a": 1,\n"a": 2}', /^Line 3: duplicate key "a"/],
    ['[{\r\n"a": 1,\r\n"\\u0061": 2}]', /^Line 3: duplicate key "a"/],
    ['[{"__proto__": 1,\r"__proto__": 2}]', /^Line 2: duplicate key/],
    [`[${"1,\n".repeat(50_000)}x]`, /^Line 50001: expected a value but found "x"/],
    ["[1,\n2,\n]", /^Line 2: .*no comma after the last/],
    ["// note\n{}", /^Line 1: .*no comments/],
    ['{"a": NaN}', /found "NaN"/],
    ["[007]", /found "007"/],
    ["[1e999]", /too large/],
    ['["\\ud800"]', /surrogate/],
    ['["C:\\data"]', /invalid escape/],
    ['{"a": [1,\n2', /^Line 2: the JSON ends/],
    ["{}\n{}", /^Line 2: .*--format jsonl/],
    ["[".repeat(100_000), /nest more than 256/],
    [" \n", /empty/],
  ])("names the fault in case %#", async (text, message) => {
    await expect(json(text)).rejects.toThrow(message);
  });
});

describe("readJsonLines", () => {
  it("takes any line end, blank lines and a missing last line end", async () => {
    expect(await lines('\ufeff{"a":1}\r\n\n  \n"x\u2028"\r12345678901234567890')).toEqual([
      { a: 1 },
      "x\u2028",
      12345678901234567890n,
    ]);
    expect(await lines("")).toEqual([]);
  });

  it("names the line of a fault", async () => {
    await expect(lines(`${"[1]\n".repeat(30_000)}{"a":1,"a":1}`)).rejects.toThrow(/^Line 30001: duplicate key/);
    await expect(lines("1\n2 3\n")).rejects.toThrow(/^Line 2: .*one value on each line/);
    await expect(lines("[\n1\n]")).rejects.toThrow(/^Line 1: .*--format json/);
  });
});

it.each([
  ["a,b", "DATA.TSV", "tsv"],
  ["[1]", "x.NDJSON", "jsonl"],
  ['{"a":1}\n{"a":2}\n', "x.json", "jsonl"],
  ["oops", "x.json", "json"],
  ['{"a":1}\n', "", "json"],
  ['[\n  {"a":1}\n]', "", "json"],
  ["1\n2\n", "", "jsonl"],
  ["[Date],[Sum]\n1,2", "x.txt", "csv"],
  ['"a","b"\n1,2', "", "csv"],
])("finds the format of %j named %j", (sample, name, format) => {
  expect(findFormat(sample, name)).toBe(format);
});
