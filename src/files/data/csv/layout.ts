import { InvalidValueError } from "../../../errors.js";
import type { Notes } from "../notes.js";
import { columnsOf } from "./columns.js";
import { findDelimiter } from "./delimiter.js";
import { columnKind, type FieldKind, filledCount, namesColumns } from "./fields.js";
import { findHeader, noteDoubts, noteTitles, showRow } from "./header.js";
import type { ReadCsvOptions } from "./options.js";
import type { CsvRecord, Dialect } from "./parser.js";
import { followsGap, type Sample, sampleRows } from "./sample.js";

/** What the start of a file shows of its table. */
export interface Layout {
  readonly dialect: Dialect;
  readonly columns: readonly string[];
  /** The header's row, unless the file has none. */
  readonly header: CsvRecord | undefined;
  /** The line of the header, or without one of the first row. */
  readonly line: number;
  /** How many fields a row may have. Those beyond the columns are empty. */
  readonly maxFields: number;
  /** What the first column holds, by which a short row is told from a footer. */
  readonly firstKind: FieldKind;
  /** Whether rows start with `#`, so that it marks no comment. */
  readonly hasHashRows: boolean;
}

const DECLARATION = /^"?sep=([^\n\r])"?[,;\t]*(?:[\n\r]|$)/i;

/** The delimiter that a first line such as `sep=;` names for Excel. */
export const declaredDelimiter = (start: string): string | undefined => DECLARATION.exec(start)?.[1];

/** Works out a file's layout. `sample` starts below any `sep=` line, or at the line that the options give. */
export function findLayout(
  sample: Sample,
  options: ReadCsvOptions,
  hints: { usual: string; declared?: string },
  notes: Notes,
): Layout {
  const { quotes = true, headerLine, columns: given } = options;
  const startsAtHeader = given ? given.length === 1 : headerLine !== undefined;
  const delimiter =
    options.delimiter ?? hints.declared ?? findDelimiter(sample, { quotes, usual: hints.usual, startsAtHeader }, notes);
  const [trimming, exact] = [true, false].map((padded) => ({ delimiter, quotes, padded }));
  const all = sampleRows(sample, trimming);
  const isKnown = headerLine !== undefined || (hints.declared !== undefined && isMarkedHeader(all));
  const at = isKnown
    ? 0
    : given
      ? firstRow(all, given.length, notes)
      : delimiter
        ? findHeader(all, notes)
        : aboveLists(all, notes);
  const [top, ...below] = all.slice(at);
  const line = top?.line ?? sample.line;
  const spaced = sampleRows(sample, exact).find((row) => row.line === line)?.fields ?? [];
  const dialect = spaced.length > 1 && spaced.slice(1).every((field) => field.startsWith(" ")) ? trimming : exact;

  if (!given && !top) throw new InvalidValueError("The file is empty: a table needs a header");
  const header = given ? undefined : top;
  const body = header ? below : all.slice(at);
  const columns = given ?? columnsOf(top, body, notes);
  // An index column comes first and has no name. A gap further on is how merged cells above a header look.
  if (header && columns.indexOf("") > 0 && !isKnown) {
    notes.add(
      `Column ${columns.indexOf("") + 1} has no name on line ${line} (if that is not the header, use --header-line)`,
    );
  } else if (header && !isKnown && columns.length <= header.fields.length) noteDoubts(all.slice(at), notes);
  else if (given && !isKnown && top && namesColumns(top, below)) {
    notes.add(
      `Took line ${line}, ${showRow(top.text)}, as a row, though it looks like a header (to leave it out, use --header-line ${line + 1})`,
    );
  }
  const width = Math.max(columns.length, header?.fields.length ?? 0);
  const whole = body.filter((row) => row.fields.length >= columns.length);
  // Some programs end every row with a delimiter, and not the header.
  const trails = whole.length > 0 && whole.every((row) => row.fields.length === width + 1);
  return {
    dialect,
    columns,
    header,
    line,
    maxFields: width + (trails ? 1 : 0),
    firstKind: columnKind(whole, 0),
    hasHashRows: whole.some((row) => /^#\S/.test(row.fields[0])),
  };
}

/** Below a `sep=` line, distinct names that are all quoted are the header. `writeCsv` marks an unusual one so. */
function isMarkedHeader([first, ...rest]: readonly CsvRecord[]): boolean {
  const width = first?.fields.length;
  if (!first || first.quoted.length < width || new Set(first.fields).size < width) return false;
  return rest.every((row) => row.fields.length === width);
}

/** In a file with no header, the first row below any titles. */
function firstRow(rows: readonly CsvRecord[], width: number, notes: Notes): number {
  const at = Math.max(
    0,
    rows.findIndex((row) => row.fields.length >= width || filledCount(row) > 1),
  );
  noteTitles(rows.slice(0, at), notes);
  return at;
}

/** In one column of lists, titles end at the last blank line above the first list. */
function aboveLists(rows: readonly CsvRecord[], notes: Notes): number {
  const list = rows.findIndex((row, at) => at > 0 && /\S[,;|\t]\S/.test(row.text));
  const gap = rows.findLastIndex((_, at) => at < list && followsGap(rows, at));
  noteTitles(rows.slice(0, Math.max(0, gap)), notes);
  return Math.max(0, gap);
}
