import { InvalidValueError } from "../../../errors.js";
import { countOf, lineError, quote } from "../input.js";

/** How the fields of a row are set apart. */
export interface Dialect {
  /** Empty for a file of one column, whose lines are never split. */
  readonly delimiter: string;
  /** Whether white space follows each delimiter and is no part of the field. */
  readonly padded: boolean;
  /** Whether `"` encloses fields. */
  readonly quotes: boolean;
}

/**
 * How a quoted field departs from RFC 4180: it escapes quotes with a backslash, has spaces after its closing quote, or
 * has other text there, in which case its quotes are kept, as spreadsheets keep those of `"Weird" Al`.
 */
export type QuoteFlaw = "backslash" | "spaces" | "text";

export interface CsvRecord {
  readonly fields: string[];
  /** The line on which it starts. */
  readonly line: number;
  /** Its text, without the line end. */
  readonly text: string;
  /** The indexes of the fields that were quoted. */
  readonly quoted: readonly number[];
  readonly flaw: QuoteFlaw | undefined;
}

/** Without a limit, one quote that is never closed would take the rest of the file into memory. */
const MAX_ROW_LENGTH = 64 * 2 ** 20;
/** More fields than this cannot be stored in one row. */
const MAX_FIELDS = 2 ** 20;
const NONE: readonly number[] = [];
const SPACE = /[^\S\n\r]/;
const [LF, CR, QUOTE, BACKSLASH] = [10, 13, 34, 92];

export const UNCLOSED = "a quoted field is not closed; if quotes are ordinary text in this file, use --no-quotes";

export function checkDelimiter(delimiter: string): string {
  if (/^[^"\n\r]+$/.test(delimiter)) return delimiter;
  throw new InvalidValueError(`${quote(delimiter)} cannot be a delimiter`);
}

/** Thrown when the text ends inside a record and more is to come. */
const NEEDS_MORE = Symbol("needs more text");

/**
 * Splits text into records, blank ones too, as it arrives. Lines end with LF or CR. csv-parse gives the same fields, and
 * is the oracle of the tests, but takes several times as long and does not say which fields were quoted.
 */
export class CsvParser {
  private text = "";
  private at = 0;
  private isFinal = false;
  /** An unfinished record is parsed again only once the text has doubled, so the work stays linear. */
  private wanted = 0;
  private flaw: QuoteFlaw | undefined;
  /** Finds where an unquoted field ends. */
  private readonly fieldEnd: RegExp;
  private readonly plainEnd: RegExp;

  constructor(
    private readonly dialect: Dialect,
    private line = 1,
  ) {
    const escaped = dialect.delimiter.replace(/[\\^$.*+?()[\]{}|]/g, "\\$&");
    this.fieldEnd = new RegExp(`[\\n\\r]${escaped && `|${escaped}`}`, "g");
    this.plainEnd = dialect.quotes ? /[^\n\r"]*/y : /[^\n\r]*/y;
  }

  /** Adds text, or with `undefined` ends it. */
  write(piece: string | undefined): void {
    this.text = this.text.slice(this.at) + (piece ?? "");
    this.at = 0;
    this.isFinal = piece === undefined;
  }

  /** The next record, if the text so far holds all of it. */
  next(): CsvRecord | undefined {
    const start = this.at;
    const left = this.text.length - start;
    if (left === 0 || (left < this.wanted && !this.isFinal)) return undefined;
    try {
      const record = this.plainRecord() ?? this.record();
      if (record.text.length <= MAX_ROW_LENGTH) {
        this.wanted = 0;
        return record;
      }
    } catch (error) {
      if (error !== NEEDS_MORE) throw error;
      this.at = start;
      this.wanted = Math.min(2 * left, MAX_ROW_LENGTH + 1);
      if (left <= MAX_ROW_LENGTH) return undefined;
      this.line++;
    }
    throw lineError(this.line - 1, `the row is over 64 MiB, or ${UNCLOSED}`);
  }

  /** The common case: a whole line with no quote. */
  private plainRecord(): CsvRecord | undefined {
    const { delimiter, padded } = this.dialect;
    this.plainEnd.lastIndex = this.at;
    this.plainEnd.test(this.text);
    const end = this.plainEnd.lastIndex;
    if (padded || end === this.text.length || this.text.charCodeAt(end) === QUOTE || end - this.at > MAX_FIELDS) return;
    const text = this.text.slice(this.at, end);
    this.at = end + 1;
    return {
      fields: delimiter ? text.split(delimiter) : [text],
      line: this.line++,
      text,
      quoted: NONE,
      flaw: undefined,
    };
  }

  private record(): CsvRecord {
    const { text: all, at: start, line, dialect } = this;
    const fields: string[] = [];
    const quoted: number[] = [];
    this.flaw = undefined;
    for (; ; this.at += dialect.delimiter.length) {
      if (dialect.padded) this.at = this.skipSpaces(this.at);
      const isQuoted = dialect.quotes && all.charCodeAt(this.at) === QUOTE;
      if (isQuoted) quoted.push(fields.length);
      if (fields.push(isQuoted ? this.quotedField() : this.rest()) > MAX_FIELDS) {
        throw lineError(line, "the row has more than a million fields");
      }
      if (this.isLineEnd(this.at)) break;
    }
    const text = all.slice(start, this.at);
    this.line += 1 + countOf(all.charCodeAt(this.at) === CR ? "\r" : "\n", text);
    this.at = Math.min(this.at + 1, all.length);
    return { fields, line, text, quoted, flaw: this.flaw };
  }

  /** The text up to the end of the field. */
  private rest(): string {
    const { text, at, fieldEnd } = this;
    fieldEnd.lastIndex = at;
    if (fieldEnd.test(text)) {
      this.at = fieldEnd.lastIndex - (this.isLineEnd(fieldEnd.lastIndex - 1) ? 1 : this.dialect.delimiter.length);
    } else if (this.isFinal) this.at = text.length;
    else throw NEEDS_MORE;
    return text.slice(at, this.at);
  }

  private quotedField(): string {
    const { text } = this;
    const start = this.at + 1;
    const close = this.closingQuote(start, false);
    const content = close < 0 ? "" : text.slice(start, close).replaceAll('""', '"');
    const end = close < 0 ? -1 : this.skipSpaces(close + 1);
    if (close >= 0 && this.isFieldEnd(end)) {
      if (end > close + 1) this.flaw ??= "spaces";
      this.at = end;
      return content;
    }
    if (text.charCodeAt(text.indexOf('"', start) - 1) === BACKSLASH) {
      const last = this.closingQuote(start, true);
      if (last >= 0 && this.isFieldEnd(last + 1)) {
        [this.at, this.flaw] = [last + 1, "backslash"];
        return text.slice(start, last).replaceAll('\\"', '"');
      }
    }
    // Across lines, this is a stray quote that has run on to the next one.
    if (close < 0 || /[\n\r]/.test(content)) throw lineError(this.line, UNCLOSED);
    this.at = close + 1;
    this.flaw ??= "text";
    return `"${content}"${this.rest()}`;
  }

  /** Where the first quote that is not escaped is, or -1. */
  private closingQuote(from: number, byBackslash: boolean): number {
    const { text } = this;
    for (let at = text.indexOf('"', from); at >= 0; at = text.indexOf('"', at + 1)) {
      if (!byBackslash && text.charCodeAt(at + 1) === QUOTE) at++;
      else if (!byBackslash || text.charCodeAt(at - 1) !== BACKSLASH) return at;
    }
    if (this.isFinal) return -1;
    throw NEEDS_MORE;
  }

  private skipSpaces(from: number): number {
    let at = from;
    while (!this.isFieldEnd(at) && SPACE.test(this.text[at])) at++;
    return at;
  }

  private isFieldEnd(at: number): boolean {
    const { delimiter } = this.dialect;
    if (this.isLineEnd(at)) return true;
    if (at + delimiter.length > this.text.length && !this.isFinal) throw NEEDS_MORE;
    return delimiter !== "" && this.text.startsWith(delimiter, at);
  }

  private isLineEnd(at: number): boolean {
    if (at >= this.text.length && !this.isFinal) throw NEEDS_MORE;
    return at >= this.text.length || this.text.charCodeAt(at) === LF || this.text.charCodeAt(at) === CR;
  }
}

/** The records of a whole text. */
export function* parseCsv(text: string, dialect: Dialect, line = 1): Generator<CsvRecord> {
  const parser = new CsvParser(dialect, line);
  parser.write(text);
  parser.write(undefined);
  for (let record = parser.next(); record; record = parser.next()) yield record;
}
