import { CsvError, type Options, Parser } from "csv-parse";
import { InvalidValueError } from "../../errors.js";
import { countOf, type Item, lineError, quote } from "./input.js";

/** How the fields of a row are set apart. */
export interface Dialect {
  readonly delimiter: string;
  /** Whether a space follows each delimiter and is no part of the field. */
  readonly padded: boolean;
  /** Whether `"` encloses fields. */
  readonly quotes: boolean;
}

export type CsvRecord = Item<string[]>;

/** Without a limit, one quote that is never closed would take the rest of the file into memory. */
const MAX_ROW_BYTES = 64 * 2 ** 20;
const UNCLOSED = "a quoted field is not closed; if quotes are ordinary text in this file, use --no-quotes";

export const isFilled = (field: string): boolean => field.trim() !== "";

export function checkDelimiter(delimiter: string): string {
  if (/^[^"\n\r]+$/.test(delimiter)) return delimiter;
  throw new InvalidValueError(`${quote(delimiter)} cannot be a delimiter`);
}

/** Splits text into records, blank ones too, as it arrives. Its first line is number `line`. */
export async function* csvRecords(
  text: AsyncIterable<string> | Iterable<string>,
  dialect: Dialect,
  line = 1,
): AsyncGenerator<CsvRecord> {
  const parser = new Parser(parserOptions(dialect));
  // Records are taken as they are parsed: a stream that fails drops those that it holds, and the line count with them.
  const parsed: { record: string[]; raw: string }[] = [];
  parser.push = (record: (typeof parsed)[number] | null): boolean => !record || parsed.push(record) > 0;
  parser.on("error", () => {});

  function* drain(error: unknown): Generator<CsvRecord> {
    for (const { record, raw } of parsed.splice(0)) {
      const lines = 1 + countOf(raw.endsWith("\r") ? "\r" : "\n", raw.slice(0, -1));
      if (lines > 1 && dialect.quotes && record.some((field) => swallowedRows(field, raw)))
        throw lineError(line, UNCLOSED);
      yield { value: record, line, length: raw.length };
      line += lines;
    }
    if (!error) return;
    if (!(error instanceof CsvError)) throw error;
    if (error.code === "CSV_MAX_RECORD_SIZE") throw lineError(line, `the row is over 64 MiB, or ${UNCLOSED}`);
    throw lineError(line, error.code === "CSV_QUOTE_NOT_CLOSED" ? UNCLOSED : error.message);
  }

  for await (const piece of text) yield* drain(await new Promise((done) => parser.write(piece, done)));
  yield* drain(await new Promise((done) => parser.end(done)));
}

function parserOptions({ delimiter, padded, quotes }: Dialect): Options {
  return {
    delimiter,
    ltrim: padded,
    quote: quotes ? '"' : false,
    record_delimiter: ["\n", "\r"],
    raw: true,
    relax_column_count: true,
    // Spreadsheets read `5" disk` and `"Weird" Al` as they stand.
    relax_quotes: true,
    max_record_size: MAX_ROW_BYTES,
  };
}

/** Relaxed quoting lets a stray quote run on to the next quote, rows later, and keeps both in the field. */
function swallowedRows(field: string, raw: string): boolean {
  return field.startsWith('"') && /[\n\r]/.test(field) && !raw.includes(`"${field.replaceAll('"', '""')}"`);
}
