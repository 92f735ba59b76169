import { isAscii, isUtf8 } from "node:buffer";
import { InvalidValueError } from "../../errors.js";
import { type Decoder, decoderFor } from "./encodings.js";
import { gunzip, isGzip } from "./gzip.js";
import { countOf, type FileSource, lineError, peek, piecesOf, quote, SAMPLE_LENGTH } from "./input.js";
import { type NoteOptions, Notes } from "./notes.js";

/** How to turn the bytes of a file into text. */
export interface ReadTextOptions extends NoteOptions {
  /** A name such as `shift_jis` or `cp850`, for a file with no byte-order mark. Found from the bytes by default. */
  encoding?: string;
}

/** The text of a file, and whether it was compressed, in which case its length on disk is no bound on its parts. */
export interface Text {
  readonly pieces: AsyncIterable<string>;
  readonly isCompressed: boolean;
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

// biome-ignore lint/suspicious/noControlCharactersInRegex: this is Ctrl-Z
const END_MARK = /\x1a+$/;
/** CP/M and DOS fill the last record of a file with the mark. */
const MAX_END_MARK = 512;

const NOT_TEXT: readonly (readonly [start: string, what: string])[] = [
  ["PK\x03\x04", "a ZIP archive or a workbook; unpack it, or save the sheet as CSV"],
  ["\xd0\xcf\x11\xe0", "an Excel workbook; save the sheet as CSV"],
  ["\x1f\x8b", "compressed with gzip twice; unpack it first"],
  ["\xfd7zXZ\0", "compressed with xz; unpack it first"],
  ["\x28\xb5\x2f\xfd", "compressed with zstd; unpack it first"],
  ["BZh91AY&SY", "compressed with bzip2; unpack it first"],
  ["%PDF-", "a PDF; --as file stores it as it is"],
  ["PAR1\x15", "in Parquet; save it as CSV or JSON Lines"],
  ["SQLite format 3\0", "an SQLite database; export a table as CSV"],
  ["\xff\xfe\0\0", "in UTF-32; save it as UTF-8"],
  ["\0\0\xfe\xff", "in UTF-32; save it as UTF-8"],
];

/**
 * Any bytes are valid Windows-1252, so these are the signs that a file is something else: a byte that the code page
 * leaves out, four high bytes in a row (another script), or the UTF-8 form of an accent, a dash or an emoji.
 */
const NOT_WESTERN =
  /[\x81\x8d\x8f\x90\x9d]|([\x80-\xff])(?!\1{2})[\x80-\xff]{3}|[\xc2-\xc5][\x80-\xbf]|\xe2[\x80-\xbf]{2}|\xf0\x9f/;

/** Starts to read a file, and inflates it if it is gzip. */
export async function openText(source: FileSource, options: ReadTextOptions): Promise<Text> {
  const { start, all } = await peek(blocksOf(source), 0);
  const isCompressed = isGzip(start[0]);
  // Reading the first piece starts the generators, so that ending them closes the file.
  return { pieces: (await peek(decodeText(isCompressed ? gunzip(all) : all, options), 0)).all, isCompressed };
}

/** Decodes a file as it arrives, with no byte-order mark and with CRLF as LF. O(n) time, O(1) memory. */
export async function* decodeText(source: FileSource, options: ReadTextOptions = {}): AsyncGenerator<string> {
  let line = 1;
  let held = "";
  let first = true;
  try {
    for await (const piece of decode(blocksOf(source), options)) {
      let text = held + piece;
      if (first && text) [text, first] = [text.replace(/^\ufeff+/, ""), false];
      // What these mean depends on what follows them.
      held = text.endsWith("\r") ? "\r" : (END_MARK.exec(text.slice(-MAX_END_MARK))?.[0] ?? "");
      text = text.slice(0, text.length - held.length).replaceAll("\r\n", "\n");
      line += countOf("\n", text);
      if (text) yield text;
    }
  } catch (error) {
    throw error instanceof DecodeError ? lineError(line + countOf("\n", error.before), error.message) : error;
  }
  if (held === "\r") yield held;
  else if (held) {
    const mark = "Ctrl-Z, with which DOS programs end a file";
    new Notes(options).repair(line, `the last character is ${mark}`, `Left out the ${mark}, on line ${line}`);
  }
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
    if (head.startsWith("ustar", 257) && head.includes("\0"))
      throw new InvalidValueError("The file is a tar archive; unpack it first");
    const named = options.encoding === undefined ? undefined : (await decoderFor(options.encoding)).name;
    const encoding = markedEncoding(head) ?? named ?? unmarkedUtf16(head);
    if (encoding === undefined) yield* decodeUnmarked(all, options);
    else yield* encoding === "utf-8" ? decodeUtf8(all) : decodeAs(await decoderFor(encoding), all);
  } finally {
    await source.return(undefined);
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
    const word = /[a-z]{0,20}[\x80-\xff][a-z\x80-\xff]{0,20}/i.exec(bytes.toString("latin1"))?.[0] ?? "";
    const decoder = await decoderFor("windows-1252");
    const example = quote(decoder.decode(Buffer.from(word, "latin1")));
    new Notes(options).add(
      `Read as Windows-1252, since it is not UTF-8 (if ${example} is wrong, --encoding names another, such as cp850 for DOS or macintosh)`,
    );
    return yield* decodeAs(decoder, onlyWestern(rest));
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

async function* decodeAs(decoder: Decoder, blocks: AsyncIterable<Buffer>): AsyncGenerator<string> {
  const checked = (block?: Buffer): string => {
    try {
      return decoder.decode(block);
    } catch {
      throw new DecodeError(`from here on the file is cut short or is not ${decoder.name}; ${ENCODING_ADVICE}`);
    }
  };
  for await (const block of blocks) yield checked(block);
  yield checked();
}
