import { setField } from "../../cells/values/slot.js";
import { InvalidValueError } from "../../errors.js";
import { filledWidth, findDelimiter, findHeader, type Sample, sampleRows } from "./csv-layout.js";
import { type CsvRecord, checkDelimiter, csvRecords, type Dialect, isFilled } from "./csv-records.js";
import { type FileSource, type Item, lineError, mapAsync, peek, quote, release } from "./input.js";
import { decodeText, type ReadTextOptions } from "./text.js";

/** How to read CSV or TSV. Whatever is not given is found from the file. */
export interface ReadCsvOptions extends ReadTextOptions {
  /** What stands between fields. By default a `sep=` line says, or it is found among `,` `;` `|` and tab. */
  delimiter?: string;
  /** The line of the header, from 1; lines above it are left out. By default the first below any title. */
  headerLine?: number;
  /** The names of the columns, for a file that has no header. */
  columns?: readonly string[];
  /** False if `"` is ordinary text and never encloses a field. */
  quotes?: boolean;
}

/** Even an empty field takes memory, as much as this many characters. */
const FIELD_OVERHEAD = 8;

/** A row of a table: its fields by the name of their column. */
export type Row = Record<string, string>;

/** The columns of a file in their order, and its rows, which can be iterated once. */
export interface CsvFile<T = Row> {
  readonly columns: readonly string[];
  readonly rows: AsyncIterable<T>;
}

/** Reads CSV or TSV a row at a time. Fields stay text, and a ragged row is an error. O(n) time, O(1) memory. */
export async function readCsv(source: FileSource, options: ReadCsvOptions = {}): Promise<CsvFile> {
  const { columns, rows } = await openCsv(decodeText(source, options), options);
  return { columns, rows: mapAsync(rows, (row) => row.value) };
}

/** `usual` is the delimiter of a file that shows none. */
export async function openCsv(
  text: AsyncIterable<string>,
  options: ReadCsvOptions,
  usual = ",",
): Promise<CsvFile<Item<Row>>> {
  try {
    checkOptions(options);
    const top = await peek(text, 16);
    const declared = /^"?sep=([^\n\r])"?[,;\t]*(?:[\n\r]|$)/i.exec(top.start.join(""))?.[1];
    const line = options.headerLine ?? (declared ? 2 : 1);
    const { start, ended, all } = await peek(skipLines(top.all, line - 1));
    const sample = { text: start.join(""), line, ended };
    const quotes = options.quotes ?? true;
    const delimiter = options.delimiter ?? declared ?? (await findDelimiter(sample, quotes, usual));
    return await openRows(all, sample, { delimiter, quotes, padded: true }, options);
  } catch (error) {
    await release(text);
    throw error;
  }
}

function checkOptions({ delimiter, headerLine, columns }: ReadCsvOptions): void {
  if (delimiter !== undefined) checkDelimiter(delimiter);
  if (headerLine !== undefined && !(Number.isSafeInteger(headerLine) && headerLine >= 1)) {
    throw new InvalidValueError(`The header's line is a whole number from 1, not ${headerLine}`);
  }
  if (columns && (columns.length === 0 || firstRepeat(columns) !== undefined)) {
    throw new InvalidValueError("--columns takes one or more names, all different");
  }
}

async function openRows(
  text: AsyncIterable<string>,
  sample: Sample,
  trimming: Dialect,
  options: ReadCsvOptions,
): Promise<CsvFile<Item<Row>>> {
  const rows = await sampleRows(sample, trimming);
  const at = options.headerLine || options.columns ? 0 : findHeader(rows);
  for (const { line, value } of rows.slice(0, at)) {
    const title = quote(value.filter(isFilled).join(trimming.delimiter));
    options.onNote?.(`Left out line ${line}, ${title}, as a title (--header-line names the header's line)`);
  }
  const line = rows[at]?.line ?? sample.line;
  const exact = { ...trimming, padded: false };
  const first = (await sampleRows(sample, exact)).find((row) => row.line === line)?.value ?? [];
  const padded = first.length > 1 && first.slice(1).every((field) => field.startsWith(" "));

  const records = csvRecords(skipLines(text, line - sample.line), padded ? trimming : exact, line);
  const header = options.columns ? { value: [...options.columns], line, length: 0 } : await firstFilled(records);
  const body = rows.slice(options.columns ? 0 : at + 1);
  const columns = options.columns ?? columnsOf(header, body);
  // An index column comes first and has no name. A gap further on is how merged cells above a header look.
  if (!options.columns && columns.indexOf("") > 0) {
    const gap = `Column ${columns.indexOf("") + 1} has no name on line ${header.line}`;
    options.onNote?.(`${gap} (if that is not the header, use --header-line)`);
  }
  // Some programs end every row with a delimiter, and not the header.
  const trails = body.length > 0 && body.every((row) => row.value.length === header.value.length + 1);
  return { columns, rows: namedRows(records, columns, header.value.length + (trails ? 1 : 0), !options.columns) };
}

async function firstFilled(records: AsyncIterator<CsvRecord>): Promise<CsvRecord> {
  for (let next = await records.next(); !next.done; next = await records.next()) {
    if (next.value.value.some(isFilled)) return next.value;
  }
  throw new InvalidValueError("The file is empty: a table needs a header");
}

/** Columns at the right with no name and no data are a spreadsheet's padding. */
function columnsOf(header: CsvRecord, body: readonly CsvRecord[]): string[] {
  const width = Math.max(filledWidth(header), ...body.map(filledWidth));
  const names = header.value.slice(0, width).map((name) => name.trim());
  const repeat = firstRepeat(names);
  if (repeat === undefined) return names;
  const what = repeat === "" ? "several columns have no name" : `duplicate column ${quote(repeat)}`;
  throw lineError(header.line, `${what}; if this is not the header, use --header-line or --columns`);
}

function firstRepeat(names: readonly string[]): string | undefined {
  const seen = new Set<string>();
  return names.find((name) => seen.size === seen.add(name).size);
}

async function* namedRows(
  records: AsyncIterable<CsvRecord>,
  columns: readonly string[],
  maxFields: number,
  hasHeader: boolean,
): AsyncGenerator<Item<Row>> {
  let mayBeHeader = hasHeader;
  for await (const record of records) {
    const { value: fields, line, length } = record;
    const filled = filledWidth(record);
    if (filled === 0) continue;
    if (fields.length < columns.length || fields.length > maxFields || filled > columns.length) {
      const counts = `${fields.length} field${fields.length === 1 ? "" : "s"} where the header names ${columns.length}`;
      const hint = mayBeHeader ? "; if the file is laid out otherwise, use --header-line or --delimiter" : "";
      throw lineError(line, `ragged row: it has ${counts}${hint}`);
    }
    mayBeHeader = false;
    const value: Row = {};
    for (let at = 0; at < columns.length; at++) setField(value, columns[at], fields[at]);
    yield { value, line, length: length + FIELD_OVERHEAD * columns.length };
  }
}

async function* skipLines(text: AsyncIterable<string>, count: number): AsyncGenerator<string> {
  const ends = /[\n\r]/g;
  for await (const piece of text) {
    ends.lastIndex = 0;
    while (count > 0 && ends.test(piece)) count--;
    if (count === 0) yield piece.slice(ends.lastIndex);
  }
}
