import { parse } from "csv-parse/sync";
import fc from "fast-check";
import {
  ChunkedBlob,
  fromJS,
  HashMap,
  HashSet,
  hashOf,
  openMemory,
  Ref,
  RrbVector,
  SortedMap,
  Vector,
} from "merkle-cells";
import { importData, readJson, type Table, writeCsv, writeJson, writeJsonLines } from "merkle-cells/files";
import { describe, expect, it } from "vitest";
import { asyncOnly, cold } from "../../support/stores.js";
import { collect } from "./support.js";

const text = async (pieces: AsyncIterable<string>): Promise<string> => (await collect(pieces)).join("");
const compact = (value: unknown): Promise<string> => text(writeJson(value, { indent: 0 }));
const tableOf = (csv: string): Promise<Table> => importData(openMemory(), Buffer.from(csv), { format: "csv" });

/** The first 100,000 characters, which must come in pieces of a bounded size. */
async function start(pieces: AsyncIterable<string>): Promise<string> {
  let all = "";
  for await (const piece of pieces) {
    expect(piece.length).toBeLessThan(100_000);
    all += piece;
    if (all.length > 100_000) break;
  }
  return all;
}

describe("writeJson", () => {
  it("lays plain data out as JSON.stringify does, with refs and structures anywhere in it", async () => {
    const wrap = (value: unknown, depth: number): unknown => {
      if (!Array.isArray(value)) return depth % 2 ? Ref.of(value as null) : value;
      const items = value.map((item) => wrap(item, depth + 1));
      return depth % 3 === 1 ? Vector.from(items as null[]) : items;
    };
    const { tree } = fc.letrec((tie) => ({ tree: fc.oneof(fc.string(), fc.integer(), fc.array(tie("tree"))) }));
    await fc.assert(
      fc.asyncProperty(fc.array(tree), fc.constantFrom(0, 2), async (value, indent) => {
        expect(await text(writeJson(wrap(value, 0), { indent }))).toBe(`${JSON.stringify(value, null, indent)}\n`);
      }),
    );
  });

  it("gives back the same value when read, from a store that has to wait", async () => {
    const numbers = [0.1, 1e21, 2 ** 53, -(2 ** 60), 2n ** 53n, -(10n ** 40n)];
    const many = Array.from({ length: 2000 }, (_, i) => ({ i, long: i % 500 ? "" : "é".repeat(50_000) }));
    const data = fromJS({ numbers, many, byName: { ...many } });
    const { value } = await cold(data, asyncOnly(), { cacheBytes: 1000 });
    const again = fromJS<null>(await readJson(Buffer.from(await text(writeJson(value)))));
    expect(hashOf(again)).toEqual(hashOf(data as null));
  });

  it("writes what JSON has no type for", async () => {
    const hash = hashOf(1);
    const bytes = Uint8Array.from({ length: 200_000 }, (_, i) => (i * i) >> 7);
    expect(await compact([Number.NaN, hash, Uint8Array.of(1, 2), HashSet.of(1), HashMap.from([[1, 2]])])).toBe(
      `["NaN","${hash}","AQI=",[1],[[1,2]]]\n`,
    );
    expect(
      await compact(
        SortedMap.from<string | number, null>([
          ["a", null],
          [1, null],
        ]),
      ),
    ).toBe('[[1,null],["a",null]]\n');
    expect(await compact(ChunkedBlob.from(bytes))).toBe(`"${Buffer.from(bytes).toString("base64")}"\n`);
  });

  it("follows a long chain of refs", async () => {
    let chain: unknown = [];
    for (let i = 0; i < 20_000; i++) chain = [Ref.of(chain as null)];
    expect(await compact(chain)).toBe(`${"[".repeat(20_001)}${"]".repeat(20_001)}\n`);
  });
});

describe("a value that sharing makes enormous", () => {
  const repeated = RrbVector.repeat({ n: 7 }, 1e12);
  let doubled: unknown = 0;
  for (let i = 0; i < 100; i++) doubled = Array(2).fill(Ref.of(doubled as null));

  it("streams in every format", async () => {
    const { value } = await cold(repeated, asyncOnly());
    expect(await start(writeJson(value, { indent: 0 }))).toMatch(/^\[(\{"n":7\},){9000}/);
    expect(await start(writeJsonLines(value))).toMatch(/^(\{"n":7\}\n){9000}/);
    expect(await start(writeCsv(value))).toMatch(/^n\n(7\n){9000}/);
    expect(await start(writeJson(doubled, { indent: 0 }))).toMatch(/^\[{100}0,0\],\[0,0\]\]/);
  });

  it("is refused as one field of CSV", async () => {
    await expect(text(writeCsv([RrbVector.repeat("x".repeat(60_000), 1e9)]))).rejects.toThrow(
      /too large for one field/,
    );
  });
});

describe("writeJsonLines", () => {
  it("writes elements, pairs or values, and rows in the order of the columns", async () => {
    expect(await text(writeJsonLines(Vector.of<number | string>(1, "a\nb")))).toBe('1\n"a\\nb"\n');
    expect(await text(writeJsonLines(SortedMap.from({ a: 1 })))).toBe('["a",1]\n');
    expect(await text(writeJsonLines({ a: 1 }, { values: true }))).toBe("1\n");
    expect(await text(writeJsonLines(await tableOf("name,2024,a\nx,y,z\n")))).toBe('{"name":"x","2024":"y","a":"z"}\n');
    await expect(text(writeJsonLines(5))).rejects.toThrow("JSON Lines needs a collection, and this is a number");
  });
});

describe("writeCsv", () => {
  it("writes a table that reads back with the same hash", async () => {
    const field = fc.string({ unit: fc.constantFrom(...'a7,;|\t" \né='), maxLength: 5 });
    const row = fc
      .record({ "z;y": field, "1": field })
      .filter((fields) => Object.values(fields).join("").trim() !== "");
    await fc.assert(
      fc.asyncProperty(fc.array(row), async (rows) => {
        const table = { format: "merkle-cells/table", columns: ["z;y", "1"], key: null, rows: RrbVector.from(rows) };
        expect(hashOf((await tableOf(await text(writeCsv(table, { raw: true })))) as never)).toEqual(hashOf(table));
      }),
    );
  });

  it("guards formulas, in the header too, and leaves plain numbers alone", async () => {
    const formulas = ["=1+1", "+A1", "-2+3", "@SUM(A1)", " =x", "\t1", "\r1", "＝1", "-1e", "-cmd|' /C calc'!A0"];
    const plain = ["-5", "+1.5", "-1,234.50", "-1e-9", "-5%", "-.5", "-", "007", "a=b"];
    const rows = [...formulas, ...plain].map((field) => ({ "=h": field }));
    expect(parse(await text(writeCsv(rows))).flat()).toEqual([
      "'=h",
      ...formulas.map((field) => `'${field}`),
      ...plain,
    ]);
    expect(parse(await text(writeCsv(rows, { raw: true }))).flat()).toEqual(["=h", ...formulas, ...plain]);
  });

  it.each<[string, unknown, string]>([
    ["records", Vector.of<object>({ a: 1 } as never, { b: [2n, "x"], a: null } as never), 'a,b\n1,\n,"[2,""x""]"\n'],
    ["atoms", ["", -1], 'value\n""\n-1\n'],
    ["a map", SortedMap.from({ x: { key: 1 } }), "_key,key\nx,1\n"],
    ["a map whose keys are a field", SortedMap.from({ x: { a: 1, id: "x" } }), "id,a\nx,1\n"],
    ["nothing", [], ""],
  ])("lays out %s", async (_, value, expected) => {
    expect(await text(writeCsv(value))).toBe(expected);
  });

  it("loses no field in silence", async () => {
    const late = RrbVector.repeat<Record<string, number>>({ a: 1 }, 100_000).push({ b: 2 });
    await expect(text(writeCsv(late))).rejects.toThrow(/field "b" that the header lacks.*--columns/);
    expect(await text(writeCsv(late.takeLast(2), { columns: ["b", "a"] }))).toBe("b,a\n,1\n2,\n");
    await expect(text(writeCsv(await tableOf("a,b\n"), { columns: ["c"] }))).rejects.toThrow('no column "c"');
  });
});
