import type { CsvRecord } from "./parser.js";

/* What fields look like is evidence for the layout of a file. It never changes what a field holds. */

export type FieldKind = "missing" | "text" | "number" | "date";

const MISSING = /^(|n\/?a|#n\/a|nan|null|none|\\N|[-.?*:/]{1,3})$/i;
const DATE =
  /^(\d{1,4}[-./]\d\d?[-./]\d{1,4}\.?([ T]\d.*)?|\d\d?[- ]\p{L}{3,9}[- ]\d{2,4}|\d{4}-?[-QMW]\d\d?|\d\d?:\d\d(:\d\d)?)$/u;
const NUMBER = /^[-+−(]?[$€£¥]?-?[.,]?\d[\d.,'\s]*(e[-+]?\d+)?[-%€)]?$/i;
const YEAR = /^\s*(19|20)\d\d\s*$/;
const ROWS_COMPARED = 20;

export const isFilled = (field: string): boolean => field.trim() !== "";

/** How many fields a row has, up to its last that is filled. */
export const filledWidth = (row: CsvRecord): number => row.fields.findLastIndex(isFilled) + 1;

export const filledCount = (row: CsvRecord): number => row.fields.filter(isFilled).length;

export function kindOf(field = ""): FieldKind {
  const text = field.trim().slice(0, 80);
  if (MISSING.test(text)) return "missing";
  return DATE.test(text) ? "date" : NUMBER.test(text) ? "number" : "text";
}

/** Years are common as names of columns; other numbers and dates are not. */
export function looksLikeData(row: CsvRecord): boolean {
  return row.fields.some((field) => /^\s*[-+]?\d[\d.,/:-]*\s*$/.test(field) && !/^\s*(19|20)\d\d(\D|$)/.test(field));
}

/** The kind that most of a column's fields have, among the first of these rows. */
export function columnKind(rows: readonly CsvRecord[], column: number): FieldKind {
  const kinds = rows.slice(0, ROWS_COMPARED).map((row) => kindOf(row.fields[column]));
  const present = kinds.filter((kind) => kind !== "missing");
  const isMost = (kind: FieldKind): boolean => 2 * present.filter((other) => other === kind).length > present.length;
  return present.length === 0 ? "missing" : isMost("number") ? "number" : isMost("date") ? "date" : "text";
}

/** Of the columns that hold numbers or dates below a row, those in which the row differs, and those in which it is alike. */
export function compareWithBody(row: CsvRecord, body: readonly CsvRecord[]): { unlike: string[]; alike: string[] } {
  const result = { unlike: [] as string[], alike: [] as string[] };
  const below = body.slice(0, ROWS_COMPARED);
  for (const [column, field] of row.fields.slice(0, 200).entries()) {
    const [own, usual] = [kindOf(field), columnKind(below, column)];
    if (own === "missing" || usual === "missing" || usual === "text") continue;
    const isYearName = YEAR.test(field) && !below.every((other) => YEAR.test(other.fields[column] ?? ""));
    const isQuotedName = row.quoted.includes(column) && !below.some((other) => other.quoted.includes(column));
    result[own !== usual || isYearName || isQuotedName ? "unlike" : "alike"].push(field);
  }
  return result;
}

/** Whether a row has names over numbers or dates, and no data, as only a header or a row of units does. */
export function namesColumns(row: CsvRecord, body: readonly CsvRecord[]): boolean {
  if (filledCount(row) < 2 || row.fields.some((field) => kindOf(field) === "date") || looksLikeData(row)) return false;
  const { unlike, alike } = compareWithBody(row, body);
  return unlike.length > 0 && alike.length === 0;
}

export const sameFields = (a: readonly string[], b: readonly string[]): boolean =>
  a[0] === b[0] && a.length === b.length && a.every((field, at) => field === b[at]);
