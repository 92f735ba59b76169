import { stringify } from "csv-stringify/sync";
import { isRecord } from "../../cells/values.js";
import { InvalidValueError } from "../../encoding/errors.js";
import { Hash } from "../../encoding/hash.js";
import { describeType, isCollection, isMap } from "./kinds.js";
import { quote } from "./source.js";
import { isTable, valuesOf } from "./table.js";
import { jsonText } from "./write-json.js";

/** How to write CSV. */
export interface WriteCsvOptions {
  /** What stands between fields: a comma by default. */
  delimiter?: string;
  /** Writes fields as they are, even those that a spreadsheet would run as formulas. */
  raw?: boolean;
}

type Fields = Readonly<Record<string, unknown>>;

/** What a value looks like as a table. */
interface Grid {
  readonly header: readonly string[];
  readonly rows: AsyncIterable<readonly unknown[]>;
}

const ROWS_PER_PIECE = 256;

/** Spreadsheets skip leading white space, and some take the full-width signs for the plain ones. */
const FORMULA = /^(\s*[-=+@\uff0d\uff1d\uff0b\uff20]|[\t\r])/;
/** A signed number, with any separators, an exponent or a percent sign; or a sign that stands for "none". */
const HARMLESS = /^ *[-+]([.,]?\d[\d.,]*([eE][-+]?\d+)?%?)? *$/;

/** Puts `'` before a field that a spreadsheet would run, which makes it show as text. */
export function guardFormula(field: string): string {
  return FORMULA.test(field) && !HARMLESS.test(field) ? `'${field}` : field;
}

/**
 * Writes a table as CSV, in pieces, from any kind of store. O(n) time, O(columns) memory.
 *
 * Any other collection is read twice, first for its columns: the fields of its records, or `value`. A map's keys go in
 * a first column, `key`, unless a field repeats them. Nested values are written as JSON, and null as an empty field.
 */
export async function* writeCsv(value: unknown, options: WriteCsvOptions = {}): AsyncGenerator<string> {
  const { header, rows } = await gridOf(value);
  const guard = options.raw ? (field: string): string => field : guardFormula;
  // A row of one empty field would otherwise be a blank line.
  const settings = { delimiter: options.delimiter ?? ",", quoted_empty: header.length === 1 || undefined };
  let batch = header.length > 0 ? [header.map(guard)] : [];
  for await (const row of rows) {
    const fields: string[] = [];
    for (const field of row) fields.push(guard(typeof field === "string" ? field : await fieldText(field)));
    if (batch.push(fields) < ROWS_PER_PIECE) continue;
    yield stringify(batch, settings);
    batch = [];
  }
  yield stringify(batch, settings);
}

async function fieldText(field: unknown): Promise<string> {
  if (field === null || field === undefined) return "";
  if (field instanceof Uint8Array) return Buffer.from(field).toString("base64");
  return typeof field !== "object" || field instanceof Hash ? String(field) : jsonText(field);
}

const fieldsOf = (element: unknown): Fields => (isRecord(element) ? element : { value: element });
const pick = (fields: Fields, names: readonly string[]): unknown[] =>
  names.map((name) => (Object.hasOwn(fields, name) ? fields[name] : undefined));

async function gridOf(value: unknown): Promise<Grid> {
  if (isTable(value)) return { header: value.columns, rows: tableRows(value.columns, valuesOf(value.rows as never)) };
  const keyed = isMap(value) || isRecord(value);
  if (!keyed && !isCollection(value) && !Array.isArray(value)) {
    throw new InvalidValueError(`CSV needs a table or a collection, and this is ${describeType(value)}`);
  }
  async function* entries(): AsyncGenerator<[key: unknown, fields: Fields]> {
    for await (const entry of isRecord(value) ? Object.entries(value) : (value as AsyncIterable<unknown>)) {
      yield keyed ? [(entry as unknown[])[0], fieldsOf((entry as unknown[])[1])] : [undefined, fieldsOf(entry)];
    }
  }

  const names = new Set<string>();
  let repeatKey: string[] | undefined;
  for await (const [key, fields] of entries()) {
    for (const name of Object.keys(fields)) names.add(name);
    repeatKey = (repeatKey ?? [...names]).filter((name) => fields[name] === key);
  }
  const columns = [...new Set([...(repeatKey ?? []), ...names])];
  let keyName = keyed && !repeatKey?.length ? "key" : undefined;
  while (keyName && names.has(keyName)) keyName = `_${keyName}`;

  async function* rows(): AsyncGenerator<unknown[]> {
    for await (const [key, fields] of entries())
      yield keyName ? [key, ...pick(fields, columns)] : pick(fields, columns);
  }
  return { header: keyName ? [keyName, ...columns] : columns, rows: rows() };
}

async function* tableRows(columns: readonly string[], rows: AsyncIterable<unknown>): AsyncGenerator<unknown[]> {
  const known = new Set(columns);
  for await (const row of rows) {
    const fields = fieldsOf(row);
    const stray = Object.keys(fields).find((name) => !known.has(name));
    if (stray !== undefined) throw new InvalidValueError(`A row has a field ${quote(stray)} that is not a column`);
    yield pick(fields, columns);
  }
}
