import { setField } from "../../cells/values/slot.js";
import { isFilled } from "./csv/fields.js";
import { declaredDelimiter, findLayout, type Layout } from "./csv/layout.js";
import { checkCsvOptions, type ReadCsvOptions } from "./csv/options.js";
import { CsvParser, type CsvRecord } from "./csv/parser.js";
import { RowReader } from "./csv/rows.js";
import { batchOf, type FileSource, peek, release } from "./input.js";
import { Notes } from "./notes.js";
import { openText } from "./text.js";

export type { ReadCsvOptions };

/** A row of a table: its fields by the name of their column. */
export type Row = Record<string, string>;

/** The columns of a file in their order, and its rows, which can be iterated once. */
export interface CsvFile<T = Row> {
  readonly columns: readonly string[];
  readonly rows: AsyncIterable<T>;
}

/** The most text that is read to find the end of a header, or of the comments above it. */
const MAX_SAMPLE_LENGTH = 4 * 2 ** 20;

/**
 * Reads CSV or TSV a row at a time. Fields stay text. Short rows, a footer and repeated names are errors, unless `onNote`
 * is given. O(n) time, O(1) memory.
 */
export async function readCsv(source: FileSource, options: ReadCsvOptions = {}): Promise<CsvFile> {
  const notes = new Notes(options);
  const { columns, rows } = await openCsv((await openText(source, options)).pieces, options, notes);
  async function* values(): AsyncGenerator<Row> {
    for await (const batch of rows) for (const { fields } of batch) yield toRow(columns, fields);
  }
  return { columns, rows: values() };
}

export function toRow(columns: readonly string[], fields: readonly string[]): Row {
  const row: Row = {};
  for (let at = 0; at < columns.length; at++) setField(row, columns[at], fields[at]);
  return row;
}

/** Gives the rows in batches, each with one field for each column. `usual` is the delimiter of a file that shows none. */
export async function openCsv(
  text: AsyncIterable<string>,
  options: ReadCsvOptions,
  notes: Notes,
  usual = ",",
): Promise<CsvFile<CsvRecord[]>> {
  try {
    checkCsvOptions(options);
    const top = await peek(text, 16);
    const declared = declaredDelimiter(top.start.join(""));
    const line = options.headerLine ?? (declared ? 2 : 1);
    let read = await peek(skipLines(top.all, line - 1));
    if (!read.ended && !hasRows(read.start.join(""))) read = await peek(read.all, MAX_SAMPLE_LENGTH);
    const layout = findLayout(
      { text: read.start.join(""), line, ended: read.ended },
      options,
      { usual, declared },
      notes,
    );
    return { columns: layout.columns, rows: rowsOf(skipLines(read.all, layout.line - line), layout, options, notes) };
  } catch (error) {
    await release(text);
    throw error;
  }
}

/** Whether a sample holds a few whole lines that are not comments. */
const hasRows = (sample: string): boolean => sample.split(/[\n\r]/).filter((line) => /^[^#]/.test(line)).length > 3;

async function* rowsOf(
  text: AsyncIterable<string>,
  layout: Layout,
  options: ReadCsvOptions,
  notes: Notes,
): AsyncGenerator<CsvRecord[]> {
  const parser = new CsvParser(layout.dialect, layout.line);
  const reader = new RowReader(layout, options.footerRows, notes);
  let isHeader = layout.header !== undefined;
  const parse = (piece: string | undefined): Generator<CsvRecord[]> =>
    batchOf((batch) => {
      reader.ready = batch;
      parser.write(piece);
      for (let record = parser.next(); record; record = parser.next()) {
        if (!isHeader) reader.add(record);
        else isHeader = !record.fields.some(isFilled);
      }
    });
  try {
    for await (const piece of text) yield* parse(piece);
    yield* parse(undefined);
    reader.end();
  } finally {
    notes.flush();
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
