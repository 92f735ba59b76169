import { InvalidValueError } from "../../errors.js";
import { quote } from "./input.js";

/** Turns bytes into text, a block at a time, and at the end with no block. It throws at bytes that have no meaning. */
export interface Decoder {
  readonly name: string;
  decode(block?: Buffer): string;
}

/** What Windows, Python and iconv call some of the encodings of the WHATWG standard. */
const ALIASES = new Map(
  Object.entries({
    utf8sig: "utf-8",
    utf16: "utf-16le",
    utf16le: "utf-16le",
    utf16be: "utf-16be",
    utf8: "utf-8",
    latin1: "windows-1252",
    cp932: "shift_jis",
    cp936: "gbk",
    cp949: "euc-kr",
    cp950: "big5",
    macroman: "macintosh",
  }),
);

/** iconv-lite also has these, which are not character sets. */
const NOT_CHARSETS = /^(base64|hex|binary)$/;

/**
 * A decoder for a WHATWG label, or for a code page that the standard lacks, such as those of DOS. Node's own decoder
 * departs from the standard in the Korean, Chinese and Japanese encodings. The tables are loaded only when needed.
 */
export async function decoderFor(label: string): Promise<Decoder> {
  const bare = String(label)
    .toLowerCase()
    .replace(/[-_\s]/g, "");
  const { TextDecoder, normalizeEncoding } = await import("@exodus/bytes/encoding.js");
  const name = normalizeEncoding(ALIASES.get(bare) ?? String(label));
  if (name && name !== "replacement") {
    const decoder = new TextDecoder(name, { fatal: true });
    return { name, decode: (block?: Buffer): string => decoder.decode(block, { stream: block !== undefined }) };
  }
  const { default: iconv } = await import("iconv-lite");
  if (NOT_CHARSETS.test(bare) || !iconv.encodingExists(bare)) {
    throw new InvalidValueError(
      `Unknown encoding ${quote(String(label))}; use a name such as utf-8, windows-1251, shift_jis or cp850`,
    );
  }
  const decoder = iconv.getDecoder(bare);
  return {
    name: label,
    decode(block?: Buffer): string {
      const text = (block ? decoder.write(block) : decoder.end()) ?? "";
      if (text.includes("\ufffd")) throw new RangeError("Undefined byte");
      return text;
    },
  };
}
