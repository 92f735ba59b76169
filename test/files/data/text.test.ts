import fc from "fast-check";
import { describe, expect, it } from "vitest";
import type { ByteSource } from "../../../src/files/data/input.js";
import { decodeText, type ReadTextOptions } from "../../../src/files/data/text.js";
import { collect, inPieces, latin1, utf16be, utf16le } from "./support.js";

const decode = async (source: ByteSource, options?: ReadTextOptions) =>
  (await collect(decodeText(source, options))).join("");
const FILLER = "plain,ascii\n".repeat(12_000);

describe("decodeText", () => {
  it("reads every Unicode form alike, wherever a block ends", async () => {
    const text = fc.string({ unit: fc.constantFrom("a", "é", "€", "😀", "\n", "\ufeff"), maxLength: 12 });
    await fc.assert(
      fc.asyncProperty(text, fc.constantFrom(1, 32_760, 65_528), fc.nat(8), async (tail, length, shift) => {
        const clean = "x".repeat(length + shift) + tail;
        const saved = clean.replaceAll("\n", "\r\n");
        for (const bytes of [
          Buffer.from(saved),
          ...[Buffer.from, utf16le, utf16be].map((to) => to(`\ufeff${saved}`)),
        ]) {
          expect((await decode(bytes)) === clean).toBe(true);
        }
      }),
    );
  });

  it.each([1, 7, 65_536])("gives the same text from pieces of %i in a reused buffer", async (size) => {
    const text = "naïve 😀\n".repeat(size === 1 ? 50 : 9000);
    expect(await decode(inPieces(Buffer.from(text), size))).toBe(text);
  });

  it("finds UTF-16 that has no mark", async () => {
    expect(await decode(utf16le("a,b\nè,老"))).toBe("a,b\nè,老");
    expect(await decode(utf16be("a,b\nè,老"))).toBe("a,b\nè,老");
  });

  it("reads Windows-1252, not Latin-1, however late the first accent, and says so", async () => {
    const notes: string[] = [];
    const bytes = latin1(`${FILLER}\x80 5 \x93caf\xe9\x94 \x84Spa\xdf\x93 \x97\x97\x97\x97`);
    expect(await decode(bytes, { onNote: (note) => notes.push(note) })).toBe(`${FILLER}€ 5 “café” „Spaß“ ————`);
    expect(notes).toEqual([expect.stringContaining("Windows-1252")]);
    expect(await decode(latin1("caf\xe9"))).toBe("café");
  });

  it("does not guess at another code page, and takes its name", async () => {
    const russian = latin1("city\n\xcc\xee\xf1\xea\xe2\xe0\n");
    await expect(decode(russian)).rejects.toThrow(/^Line 2: .*--encoding/);
    expect(await decode(russian, { encoding: "windows-1251" })).toBe("city\nМосква\n");
    await expect(decode(russian, { encoding: "klingon" })).rejects.toThrow(/Unknown encoding "klingon"/);
  });

  it("refuses a mix of encodings, with the line", async () => {
    await expect(decode(latin1("a\ncaf\xe9\ncaf\xc3\xa9\n"))).rejects.toThrow(/^Line 3: .*--encoding/);
    await expect(decode(latin1(`caf\xc3\xa9\n${FILLER}caf\xe9\n`))).rejects.toThrow(/^Line 12002: .*not UTF-8/);
    await expect(decode(latin1(`caf\xe9\n${FILLER}caf\xc3\xa9\n`))).rejects.toThrow(/^Line 12002: .*--encoding/);
  });

  it("refuses text that is cut inside a character", async () => {
    await expect(decode(Buffer.from("\ufeffa\n€").subarray(0, -1))).rejects.toThrow(/^Line 2: /);
    await expect(decode(utf16le("\ufeffab").subarray(0, -1))).rejects.toThrow(/cut short/);
  });

  it("names files that are not text", async () => {
    await expect(decode(latin1("PK\x03\x04rest"))).rejects.toThrow(/workbook/);
    await expect(decode(latin1("\x1f\x8b\x08"))).rejects.toThrow(/gzip/);
    await expect(decode(["a,b"] as never)).rejects.toThrow(/from bytes, not strings/);
  });
});
