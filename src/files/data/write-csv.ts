import { Hash } from "../../encoding/hash.js";
import { formatCount } from "../display.js";
import { csvLine, headerText } from "./csv/format.js";
import { checkDelimiter } from "./csv/parser.js";
import { gridOf } from "./grid.js";
import { countOf, SAMPLE_LENGTH } from "./input.js";
import { type Describe, Notes } from "./notes.js";
import { jsonText } from "./write-json.js";

/** How to write CSV. */
export interface WriteCsvOptions {
  /** What stands between fields: a comma by default. */
  delimiter?: string;
  /** Writes fields as they are, even those that a spreadsheet would run as formulas. */
  raw?: boolean;
  /** The columns to write, in their order. All by default. */
  columns?: readonly string[];
  /** Starts with a byte-order mark, without which Excel takes UTF-8 for a legacy code page. */
  bom?: boolean;
  /** Told of the fields that will not be read back as they are, such as those that got a `'`. */
  onNote?: (note: string) => void;
}

const PIECE_LENGTH = 16_384;

/** Spreadsheets skip leading white space, and some take the full-width signs for the plain ones. */
const FORMULA = /^(\s*[-=+@\uff0d\uff1d\uff0b\uff20]|[\t\r])/;
/** A signed number, with any separators, an exponent or a percent sign; or a sign that stands for "none". */
const HARMLESS = /^ *[-+]([.,]?\d[\d.,]*([eE][-+]?\d+)?%?)? *$/;

const GUARDED: Describe = (count, lines) =>
  `Put ' before ${formatCount(count, "field")} that a spreadsheet would run as a formula, on ${lines} (--raw writes them as they are)`;
const WITH_CRLF: Describe = (count, lines) =>
  `Import will read the CRLF within ${formatCount(count, "field")} as LF, on ${lines} (JSON and CAR keep it)`;

/**
 * Writes a table as CSV, in pieces, from any kind of store. O(n) time, O(columns) memory.
 *
 * The columns of any other collection are the fields of its first 100,000 records, or `value`. A map's keys go in a
 * first column, `key`, unless a field repeats them. Nested values are written as JSON, and null as an empty field.
 */
export async function* writeCsv(value: unknown, options: WriteCsvOptions = {}): AsyncGenerator<string> {
  const delimiter = checkDelimiter(options.delimiter ?? ",");
  const { header, rows } = await gridOf(value, options.columns);
  const notes = new Notes(options);
  let line = 1;
  const prepare = (field: string): string => {
    if (field.includes("\r\n")) notes.count(WITH_CRLF, line);
    if (options.raw || !FORMULA.test(field) || HARMLESS.test(field)) return field;
    notes.count(GUARDED, line);
    return `'${field}`;
  };
  // The header is held back until there are enough rows to see how it would be read.
  let names = header.length > 0 ? header.map(prepare) : undefined;
  let text = "";
  const takeText = (): string => {
    const piece = (names ? headerText(names, text, delimiter, notes) : "") + text;
    [names, text] = [undefined, ""];
    return piece;
  };
  if (options.bom) yield "\ufeff";
  line++;
  for await (const row of rows) {
    const fields: string[] = [];
    for (const field of row) fields.push(prepare(typeof field === "string" ? field : await fieldText(field)));
    const written = csvLine(fields, delimiter);
    line += countOf("\n", written);
    text += written;
    if (text.length >= (names ? SAMPLE_LENGTH : PIECE_LENGTH)) yield takeText();
  }
  yield takeText();
  notes.flush();
}

async function fieldText(field: unknown): Promise<string> {
  if (field === null) return "";
  if (field instanceof Uint8Array) return Buffer.from(field).toString("base64");
  return typeof field !== "object" || field instanceof Hash ? String(field) : jsonText(field);
}
