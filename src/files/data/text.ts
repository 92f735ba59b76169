import { isAscii, isUtf8 } from "node:buffer";
import { InvalidValueError } from "../../errors.js";
import { countOf, type FileSource, lineError, peek, piecesOf, quote, SAMPLE_LENGTH } from "./input.js";

/** How to turn the bytes of a file into text. */
export interface ReadTextOptions {
  /** A WHATWG label such as `shift_jis`, for a file with no byte-order mark. Found from the bytes by default. */
  encoding?: string;
  /** Told of each guess that could be wrong, and of each line with text that is left out. */
  onNote?: (note: string) => void;
}

/** Thrown by a decoder. `before` is the part of its input that precedes the fault, as far as it is known. */
class DecodeError extends Error {
  constructor(
    message: string,
    readonly before = "",
  ) {
    super(message);
  }
}

const ENCODING_ADVICE = "name the file's encoding with --encoding";

const NOT_TEXT: readonly (readonly [start: string, what: string])[] = [
  ["PK\x03\x04", "a ZIP archive or a workbook; unpack it, or save the sheet as CSV"],
  ["\xd0\xcf\x11\xe0", "an Excel workbook; save the sheet as CSV"],
  ["\x1f\x8b", "compressed with gzip; unpack it first"],
  ["\xff\xfe\0\0", "in UTF-32; save it as UTF-8"],
  ["\0\0\xfe\xff", "in UTF-32; save it as UTF-8"],
];

/**
 * Any bytes are valid Windows-1252, so these are the signs that a file is something else: a byte that the code page
 * leaves out, four high bytes in a row (another script), or the UTF-8 form of an accent, a dash or an emoji.
 */
const NOT_WESTERN =
  /[\x81\x8d\x8f\x90\x9d]|([\x80-\xff])(?!\1{2})[\x80-\xff]{3}|[\xc2-\xc5][\x80-\xbf]|\xe2[\x80-\xbf]{2}|\xf0\x9f/;

/** Decodes a file as it arrives, with no byte-order mark and with CRLF as LF. O(n) time, O(1) memory. */
export async function* decodeText(source: FileSource, options: ReadTextOptions = {}): AsyncGenerator<string> {
  let line = 1;
  let held = "";
  let first = true;
  try {
    for await (const piece of decode(blocksOf(source), options)) {
      let text = held + piece;
      if (first && text) [text, first] = [text.replace(/^\ufeff+/, ""), false];
      held = text.endsWith("\r") ? "\r" : "";
      text = text.slice(0, text.length - held.length).replaceAll("\r\n", "\n");
      line += countOf("\n", text);
      if (text) yield text;
    }
  } catch (error) {
    throw error instanceof DecodeError ? lineError(line + countOf("\n", error.before), error.message) : error;
  }
  if (held) yield held;
}

/** Copies the bytes into blocks of one size, so that no result depends on how they arrive or on a reused buffer. */
async function* blocksOf(source: FileSource): AsyncGenerator<Buffer> {
  let block = Buffer.allocUnsafe(SAMPLE_LENGTH);
  let used = 0;
  for await (const piece of piecesOf(source)) {
    for (let at = 0; at < piece.length; ) {
      const part = piece.subarray(at, at + block.length - used);
      block.set(part, used);
      used += part.length;
      at += part.length;
      if (used < block.length) continue;
      yield block;
      [block, used] = [Buffer.allocUnsafe(SAMPLE_LENGTH), 0];
    }
  }
  if (used > 0) yield block.subarray(0, used);
}

async function* decode(source: AsyncGenerator<Buffer>, options: ReadTextOptions): AsyncGenerator<string> {
  try {
    const { start, all } = await peek(source, 0);
    const head = start[0]?.toString("latin1", 0, 1024) ?? "";
    const other = NOT_TEXT.find(([magic]) => head.startsWith(magic));
    if (other) throw new InvalidValueError(`The file is ${other[1]}`);
    const named = options.encoding === undefined ? undefined : canonicalName(options.encoding);
    const encoding = markedEncoding(head) ?? named ?? unmarkedUtf16(head);
    if (encoding === undefined) yield* decodeUnmarked(all, options);
    else yield* encoding === "utf-8" ? decodeUtf8(all) : decodeAs(encoding, all);
  } finally {
    await source.return(undefined);
  }
}

function canonicalName(label: string): string {
  try {
    return new TextDecoder(label.replace(/^utf16/i, "utf-16")).encoding;
  } catch {
    throw new InvalidValueError(
      `Unknown encoding ${quote(label)}; use a name such as utf-8, windows-1251 or shift_jis`,
    );
  }
}

function markedEncoding(head: string): string | undefined {
  if (head.startsWith("\xef\xbb\xbf")) return "utf-8";
  if (head.startsWith("\xff\xfe")) return "utf-16le";
  return head.startsWith("\xfe\xff") ? "utf-16be" : undefined;
}

/** In UTF-16, separators, digits and Latin letters each have a zero byte, always on the same side. */
function unmarkedUtf16(head: string): string | undefined {
  const zeros = [0, 0];
  for (let at = head.indexOf("\0"); at >= 0; at = head.indexOf("\0", at + 1)) zeros[at % 2]++;
  const [even, odd] = zeros;
  if (Math.max(even, odd) <= head.length / 8 || Math.min(even, odd) > Math.max(even, odd) / 8) return undefined;
  return odd > even ? "utf-16le" : "utf-16be";
}

/** ASCII reads alike in both candidates, so the choice waits for the first block that is not ASCII. */
async function* decodeUnmarked(blocks: AsyncIterable<Buffer>, options: ReadTextOptions): AsyncGenerator<string> {
  for (;;) {
    const { start, ended, all } = await peek(blocks, 0);
    if (ended) return;
    if (isAscii(start[0])) {
      yield start[0].toString("latin1");
      continue;
    }
    const sample = await peek(all);
    const bytes = Buffer.concat(sample.start);
    const rest = sample.all;
    if (isUtf8(sample.ended ? bytes : bytes.subarray(0, wholeCharacters(bytes)))) return yield* decodeUtf8(rest);
    options.onNote?.("Read as Windows-1252, since it is not UTF-8 (--encoding names another)");
    return yield* decodeAs("windows-1252", onlyWestern(rest));
  }
}

async function* onlyWestern(blocks: AsyncIterable<Buffer>): AsyncGenerator<Buffer> {
  let tail = "";
  for await (const block of blocks) {
    const text = tail + block.toString("latin1");
    const at = text.search(NOT_WESTERN);
    if (at >= 0) {
      const why = "the file is not UTF-8 throughout, and this line does not read as Windows-1252";
      throw new DecodeError(`${why}; ${ENCODING_ADVICE}`, text.slice(tail.length, at));
    }
    tail = text.slice(-3);
    yield block;
  }
}

/** The length of `bytes` without a last UTF-8 character that may go on in the next block. */
function wholeCharacters(bytes: Buffer): number {
  for (let at = bytes.length - 1; at >= Math.max(0, bytes.length - 3); at--) if (bytes[at] >= 0xc0) return at;
  return bytes.length;
}

async function* decodeUtf8(blocks: AsyncIterable<Buffer>): AsyncGenerator<string> {
  const checked = (bytes: Buffer): string => {
    if (isUtf8(bytes)) return bytes.toString();
    const lines = bytes.toString("latin1").split("\n");
    const bad = lines.findIndex((line) => !isUtf8(Buffer.from(line, "latin1")));
    throw new DecodeError(`these bytes are not UTF-8; correct them, or ${ENCODING_ADVICE}`, "\n".repeat(bad));
  };
  let rest: Buffer = Buffer.alloc(0);
  for await (const block of blocks) {
    const bytes = rest.length > 0 ? Buffer.concat([rest, block]) : block;
    const end = wholeCharacters(bytes);
    rest = bytes.subarray(end);
    yield checked(bytes.subarray(0, end));
  }
  yield checked(rest);
}

async function* decodeAs(encoding: string, blocks: AsyncIterable<Buffer>): AsyncGenerator<string> {
  const decoder = new TextDecoder(encoding, { fatal: true });
  const checked = (block?: Buffer): string => {
    try {
      // Outside `stream` mode, some versions of Node read Windows-1252 as Latin-1 and lose the euro sign and quotes.
      return decoder.decode(block, { stream: block !== undefined });
    } catch {
      throw new DecodeError(`from here on the file is cut short or is not ${encoding}; ${ENCODING_ADVICE}`);
    }
  };
  for await (const block of blocks) yield checked(block);
  yield checked();
}
