import { formatCount } from "../../display.js";
import { lineError } from "../input.js";
import type { Describe, Notes } from "../notes.js";
import { filledCount, filledWidth, isFilled, sameFields } from "./fields.js";
import { continuesFooter, isComment, isTotal, startsFooter, startsLikeRow } from "./footer.js";
import { showRow } from "./header.js";
import type { Layout } from "./layout.js";
import { type CsvRecord, UNCLOSED } from "./parser.js";

/** More rows than this, or more text, is no footer. */
const MAX_FOOTER_ROWS = 1000;
const MAX_FOOTER_LENGTH = 2 ** 20;
/** The most rows below a last blank line that are suspected of being a summary. */
const MAX_SUMMARY_ROWS = 5;

const rows = (count: number, kind: string): string => formatCount(count, `${kind}row`);
const PADDED: Describe = (count, lines) => `Padded ${rows(count, "short ")} with empty fields, on ${lines}`;
const TRIMMED: Describe = (count, lines) => `Left out the extra empty fields of ${rows(count, "")}, on ${lines}`;
const COMMENTS: Describe = (count, lines) => `Left out ${formatCount(count, "comment")} among the rows, on ${lines}`;
const EMPTY_ROWS: Describe = (count, lines) => `Left out ${rows(count, "")} of empty fields, on ${lines}`;
const BLANK_LINES: Describe = (count, lines) =>
  `Left out ${formatCount(count, "blank line")} within the one column, on ${lines} (an empty value is written "", and --header-line skips a title)`;
const HEADERS: Describe = (count, lines) =>
  `Kept ${formatCount(count, "copy", "copies")} of the header among the rows, on ${lines}`;
const KEPT_COMMENTS: Describe = (count, lines) => `Kept ${rows(count, "")} that may be a comment, on ${lines}`;
const BACKSLASHES: Describe = (count, lines) =>
  `Read \\" as a quote in ${rows(count, "")}, on ${lines}; other backslashes are kept`;
const SPACES: Describe = (count, lines) =>
  `Left out the spaces after a closing quote in ${rows(count, "")}, on ${lines}`;
const JOINED: Describe = (count, lines) =>
  `Quotes join lines that each look like a row, in ${formatCount(count, "place")}, from ${lines} (if quotes are ordinary text in this file, use --no-quotes)`;

/** Turns the records below a header into rows with one field for each column, and leaves out a footer. */
export class RowReader {
  /** Where finished rows are put. */
  ready: CsvRecord[] = [];
  /** The last records, which are a footer if the file ends with them. */
  private held: CsvRecord[] = [];
  private heldLength = 0;
  private isFooterSetOff = false;
  /** The lines of the blank records since the last that was not. */
  private blanks: number[] = [];
  /** The last few rows, if a blank line stands above them; otherwise the last row. */
  private tail: CsvRecord[] = [];
  private isTailSetOff = false;
  private count = 0;
  private readonly width: number;

  constructor(
    private readonly layout: Layout,
    private readonly footerRows: number | undefined,
    private readonly notes: Notes,
  ) {
    this.width = layout.columns.length;
  }

  add(record: CsvRecord): void {
    if (!record.fields.some(isFilled) && !this.isEmptyRow(record)) {
      if (record.fields.length > 1) this.notes.count(EMPTY_ROWS, record.line);
      if (this.blanks.length < MAX_FOOTER_ROWS) this.blanks.push(record.line);
      return;
    }
    const followsGap = this.blanks.length > 0;
    if (followsGap) {
      if (this.width === 1) for (const line of this.blanks) this.notes.count(BLANK_LINES, line);
      this.blanks = [];
    }
    if (this.footerRows !== undefined) {
      if (this.held.push(record) > this.footerRows) this.take(this.held.shift() as CsvRecord);
    } else if (this.mayBeFooter(record, followsGap)) {
      this.held.push(record);
      this.heldLength += record.text.length;
    } else {
      this.isTailSetOff = followsGap ? this.count > 0 : this.isTailSetOff && this.tail.length < MAX_SUMMARY_ROWS;
      if (this.isTailSetOff && !followsGap) this.tail.push(record);
      else this.tail = [record];
      this.take(record);
    }
  }

  /** Call it at the end of the file. */
  end(): void {
    if (this.footerRows !== undefined) {
      if (this.held.length === this.footerRows) return;
      throw lineError(
        this.layout.line,
        `--footer-rows is ${this.footerRows}, but the table has ${rows(this.held.length, "")}`,
      );
    }
    this.noteSummary();
    const [first] = this.held;
    if (!first) return;
    const problem = first.fields.length === this.width ? "this row looks like a footer" : this.ragged(first);
    const span =
      this.held.length > 1 ? `${rows(this.held.length, "")} from line ${first.line} on` : `line ${first.line}`;
    const note = `Left out ${span}, ${showRow(first.text)}, as a footer (--footer-rows says how many rows it has)`;
    this.notes.repair(first.line, `${problem}; to leave out a footer, use --footer-rows ${this.held.length}`, note);
  }

  /** If the record shows that the table goes on, those that were held are taken as rows. */
  private mayBeFooter(record: CsvRecord, followsGap: boolean): boolean {
    if (this.held.length > 0) {
      const hasRoom = this.held.length < MAX_FOOTER_ROWS && this.heldLength < MAX_FOOTER_LENGTH;
      this.isFooterSetOff ||= followsGap;
      if (hasRoom && continuesFooter(record, this.isFooterSetOff, this.layout)) return true;
      for (const earlier of this.held.splice(0)) this.take(earlier);
    }
    this.isFooterSetOff = followsGap;
    this.heldLength = 0;
    return (followsGap || record.fields.length !== this.width) && startsFooter(record, followsGap, this.layout);
  }

  /** A row of empty fields is a spreadsheet's padding, unless it is quoted in a way that a program which quotes everything would not. */
  private isEmptyRow({ fields, quoted }: CsvRecord): boolean {
    if (quoted.length === 0 || fields.length !== this.width) return false;
    const { header } = this.layout;
    if (fields.some((field) => /[\t\n\r]/.test(field))) return true;
    return (
      this.width === 1 ||
      quoted.length < fields.length ||
      (header !== undefined && header.quoted.length < header.fields.length)
    );
  }

  private take(record: CsvRecord): void {
    const { fields, line, flaw } = record;
    const { notes, width, layout } = this;
    if (flaw === "backslash") notes.count(BACKSLASHES, line, 'a quoted field has \\" for a quote, where CSV has ""');
    if (flaw === "spaces") notes.count(SPACES, line);
    if (record.quoted.length === 1) this.checkJoinedLines(record);
    if (fields.length !== width) {
      if (isComment(record, layout)) {
        notes.count(COMMENTS, line, this.ragged(record));
        return;
      }
      if (filledWidth(record) > width || (flaw === "text" && fields.length < width))
        throw lineError(line, this.ragged(record));
      if (fields.length < width) notes.count(PADDED, line, this.ragged(record));
      else if (fields.length > layout.maxFields) notes.count(TRIMMED, line, this.ragged(record));
      while (fields.length < width) fields.push("");
      fields.length = width;
    } else if (width > 1 && sameFields(fields, layout.columns)) notes.count(HEADERS, line);
    else if (record.text.startsWith("# ") && startsLikeRow(record, layout) === false) notes.count(KEPT_COMMENTS, line);
    this.count++;
    this.ready.push(record);
  }

  /** Two stray quotes enclose the rows between them. Programs that write TSV seldom quote, so there it is likely. */
  private checkJoinedLines({ text, line, fields }: CsvRecord): void {
    const { delimiter } = this.layout.dialect;
    if (this.width === 1 || !(text.includes("\n") || text.includes("\r"))) return;
    const lines = text.split(/[\n\r]/);
    if (!lines.every((one) => one.split(delimiter).length === this.width)) return;
    if (fields.length !== this.width) throw lineError(line, UNCLOSED);
    const problem =
      "quotes join lines that each look like a row; if quotes are ordinary text in this file, use --no-quotes";
    if (delimiter === "\t") this.notes.count(JOINED, line, problem);
    else if (lines.length > 2 || this.width > 2) this.notes.count(JOINED, line);
  }

  /** Rows with every field are kept, even where they seem to sum up the others. */
  private noteSummary(): void {
    const [first] = this.tail;
    if (!first || this.count <= this.tail.length || this.width === 1 || !first.fields.some(isFilled)) return;
    const isUnlike = startsLikeRow(first, this.layout) === false && (this.isTailSetOff || filledCount(first) === 1);
    const hasTotal = this.isTailSetOff && first.fields.some((field) => isTotal({ ...first, fields: [field] }));
    if (!isUnlike && !hasTotal && !isTotal(first)) return;
    const advice = `--footer-rows ${this.tail.length + this.held.length}`;
    this.notes.add(
      `Kept line ${first.line}, ${showRow(first.text)}, as a row, though it may be a total or a footer (to leave it out, use ${advice})`,
    );
  }

  private ragged({ fields, flaw, line }: CsvRecord): string {
    const counts = `ragged row: it has ${formatCount(fields.length, "field")} where the header names ${this.width}`;
    const { header } = this.layout;
    if (flaw === "text") return `${counts}; if quotes are ordinary text in this file, use --no-quotes`;
    if (header && this.width === 1) return `${counts}; if the file has one column, use --header-line ${header.line}`;
    if (!header || this.count > 0) return counts;
    const advice = `use --header-line or --delimiter; to replace the header, --columns with --header-line ${line}`;
    return `${counts}; if the file is laid out otherwise, ${advice}`;
  }
}
