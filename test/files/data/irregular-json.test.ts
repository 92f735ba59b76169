import fc from "fast-check";
import { openMemory } from "merkle-cells";
import { importData, readJson, readJsonLines, writeJson } from "merkle-cells/files";
import { describe, expect, it } from "vitest";
import { collect, textOf } from "./support.js";

async function notesOf(read: (file: Buffer, options) => Promise<unknown>, text: string): Promise<[unknown, string[]]> {
  const notes: string[] = [];
  return [await read(Buffer.from(text), { onNote: (note) => notes.push(note) }), notes];
}
const lines = (file, options) => collect(readJsonLines(file, options));
const load = (file, options) => importData(openMemory(), file, options);

describe("JSON that breaks the rules", () => {
  it.each([
    ["a repeated key", '{"a":1,\n"b":2,\n"a":3}', { a: 3, b: 2 }, /earlier value of 1 repeated key, on line 3/],
    ["a repeated key within", '[{"a":1,"a":2}]', [{ a: 2 }], /1 repeated key, on line 1/],
    ["NaN and Infinity", "[NaN,\n-Infinity]", [Number.NaN, Number.NEGATIVE_INFINITY], /2 places, on lines 1 and 2/],
    ["comments", '// top\n[1, /* a\nb */ "//", // end\n2]', [1, "//", 2], /3 comments, on lines 1, 2 and 3/],
    ["last commas", '[{"a":1,},\n]', [{ a: 1 }], /2 commas after a last item, on line 1/],
  ])("%s is read with a note, and refused without onNote", async (_, text, value, note) => {
    for (const read of [readJson, load]) {
      expect(await notesOf(read, text)).toEqual([value, expect.arrayContaining([expect.stringMatching(note)])]);
      await expect(read(Buffer.from(text), {})).rejects.toThrow(/^Line \d/);
      await expect(read(Buffer.from(text), { strict: true, onNote: () => {} })).rejects.toThrow(/^Line \d/);
    }
  });

  it("finds JSON Lines whose first line has NaN", async () => {
    for (const read of [lines, load]) {
      expect(await notesOf(read, '{"x":NaN}\n{"x":1}\n')).toEqual([
        [{ x: Number.NaN }, { x: 1 }],
        [expect.stringContaining("line 1")],
      ]);
    }
  });

  it("counts each thing once, wherever a block ends", async () => {
    for (let back = 0; back < 32; back++) {
      const [value, notes] = await notesOf(readJson, `${" ".repeat(65_536 - back)}[[NaN, /* a */ NaN], // b\n1,]`);
      expect(value).toEqual([[Number.NaN, Number.NaN], 1]);
      expect(notes.join()).toMatch(/2 places.*2 comments.*1 comma/);
    }
  });

  it("keeps the last of equal keys across batches", async () => {
    const members = Array.from({ length: 200 }, (_, i) => `"k${i % 100}":${i}`);
    const map = await load(Buffer.from(`{${members}}`), { onNote: () => {}, batchLength: 150 });
    expect(Object.fromEntries(map)).toEqual(JSON.parse(`{${members}}`));
  });
});

describe("what JSON loses", () => {
  it.each(["98765432109876543.21", "0.1234567890123456789012", "1e-400", "9007199254740993.0"])(
    "%s is rounded",
    async (text) => {
      expect(await notesOf(readJson, text)).toEqual([
        Number(text),
        [expect.stringMatching(/^Rounded 1 number.*line 1/)],
      ]);
      await expect(readJson(Buffer.from(text), { strict: true })).rejects.toThrow(/--strict.*Rounded/);
    },
  );

  it("does not call a double rounded, to however many digits it was printed", async () => {
    await fc.assert(
      fc.asyncProperty(fc.double({ noNaN: true, noDefaultInfinity: true }), async (number) => {
        const text = `[${number.toExponential()}, ${number.toExponential(16)}, 2.500, 0.0]`;
        expect((await notesOf(readJson, text))[1]).toEqual([]);
      }),
    );
  });

  it("notes the order of keys exactly when an export would change it", async () => {
    const leaf = fc.constantFrom("1", `"${"x".repeat(9000)}"`);
    const objectOf = (value) =>
      fc
        .uniqueArray(fc.tuple(fc.constantFrom("a", "b", "aa", "é", "10", "9"), value), {
          selector: ([name]) => name,
          maxLength: 3,
        })
        .map((members) => `{${members.map(([name, text]) => `"${name}":${text}`)}}`);
    await fc.assert(
      fc.asyncProperty(objectOf(fc.oneof(leaf, objectOf(leaf))), async (text) => {
        const [value, notes] = await notesOf(load, text);
        const isSame = (await textOf(writeJson(value, { indent: 0 }))) === `${text}\n`;
        expect(notes).toEqual(isSame ? [] : [expect.stringMatching(/order of the keys.*--as file/)]);
      }),
      { numRuns: 200 },
    );
  });
});
