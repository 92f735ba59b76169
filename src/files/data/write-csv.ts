import { stringify } from "csv-stringify/sync";
import { Hash } from "../../encoding/hash.js";
import { checkDelimiter } from "./csv-records.js";
import { gridOf } from "./grid.js";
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
}

const PIECE_LENGTH = 16_384;

/** Spreadsheets skip leading white space, and some take the full-width signs for the plain ones. */
const FORMULA = /^(\s*[-=+@\uff0d\uff1d\uff0b\uff20]|[\t\r])/;
/** A signed number, with any separators, an exponent or a percent sign; or a sign that stands for "none". */
const HARMLESS = /^ *[-+]([.,]?\d[\d.,]*([eE][-+]?\d+)?%?)? *$/;

/** Puts `'` before a field that a spreadsheet would run, which makes it show as text. */
function guardFormula(field: string): string {
  return FORMULA.test(field) && !HARMLESS.test(field) ? `'${field}` : field;
}

/**
 * Writes a table as CSV, in pieces, from any kind of store. O(n) time, O(columns) memory.
 *
 * The columns of any other collection are the fields of its first 100,000 records, or `value`. A map's keys go in a
 * first column, `key`, unless a field repeats them. Nested values are written as JSON, and null as an empty field.
 */
export async function* writeCsv(value: unknown, options: WriteCsvOptions = {}): AsyncGenerator<string> {
  const delimiter = checkDelimiter(options.delimiter ?? ",");
  const { header, rows } = await gridOf(value, options.columns);
  const guard = options.raw ? (field: string): string => field : guardFormula;
  // A row of one empty field would otherwise be a blank line.
  const settings = { delimiter, quoted_empty: header.length === 1 || undefined };
  if (options.bom) yield "\ufeff";
  // Quotes keep a name that holds another delimiter from being split when the file is read again.
  if (header.length > 0) yield stringify([header.map(guard)], { ...settings, quoted_match: /[,;|\t]/ });
  let batch: string[][] = [];
  let length = 0;
  for await (const row of rows) {
    const fields: string[] = [];
    for (const field of row) fields.push(guard(typeof field === "string" ? field : await fieldText(field)));
    batch.push(fields);
    length += fields.reduce((sum, field) => sum + field.length + 1, 1);
    if (length < PIECE_LENGTH) continue;
    yield stringify(batch, settings);
    [batch, length] = [[], 0];
  }
  yield stringify(batch, settings);
}

async function fieldText(field: unknown): Promise<string> {
  if (field === null) return "";
  if (field instanceof Uint8Array) return Buffer.from(field).toString("base64");
  return typeof field !== "object" || field instanceof Hash ? String(field) : jsonText(field);
}
