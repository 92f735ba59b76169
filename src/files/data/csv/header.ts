import { lineError, quote } from "../input.js";
import type { Notes } from "../notes.js";
import {
  compareWithBody,
  filledCount,
  filledWidth,
  isFilled,
  kindOf,
  looksLikeData,
  namesColumns,
  sameFields,
} from "./fields.js";
import type { CsvRecord } from "./parser.js";
import { commonWidth, followsGap, withoutComments } from "./sample.js";

type Rows = readonly CsvRecord[];

/** A header further down than this, not counting titles and comments, belongs to a second table. */
const MAX_DETAIL_ROWS = 40;
const MAX_TITLES_SHOWN = 20;
const LABEL = /:\s*$/;
const ADVICE = "--header-line names the header's line";

/**
 * Which of the rows is the header, with a note for those above it. These may be titles and comments, which their shape
 * gives away, or rows of details, such as `Account:,123`, which only their content tells from a table.
 */
export function findHeader(rows: Rows, notes: Notes): number {
  const { first, at, unclear } = belowTitles(rows);
  const below = aboveOneColumn(rows) ?? (at > first && !unclear ? undefined : belowDetails(rows, first));
  if (below === undefined && unclear) throw unclear;
  if (below !== undefined && !notes.allowsRepairs) {
    const { line } = rows[below];
    const unnamed =
      rows[first].fields.filter((name) => !isFilled(name)).length > 1 ? "several columns have no name, and " : "";
    const problem = `${unnamed}the header seems to be on line ${line}; give its line with --header-line`;
    throw unclear ?? lineError(rows[first].line, problem);
  }
  const header = below ?? at;
  noteTitles(rows.slice(0, header), notes);
  return header;
}

export function noteTitles(titles: Rows, notes: Notes): void {
  if (titles.length > MAX_TITLES_SHOWN) {
    const span = `${titles[0].line} to ${titles[titles.length - 1].line}`;
    notes.add(`Left out the ${titles.length} rows on lines ${span}, as titles (${ADVICE})`);
  } else
    for (const { line, text } of titles) notes.add(`Left out line ${line}, ${showRow(text)}, as a title (${ADVICE})`);
}

/** A row for a note, without a spreadsheet's padding. */
export const showRow = (text: string): string =>
  quote(text.replace(/[,;|\s]{1,200}$/, "").replace(/^"([^"]*)"$/, "$1"));

/**
 * Skips lines of one field and comments, which gives `first`, and then narrow lines that a blank line sets off, which
 * gives `at`. Any other narrow first row is the header, so that a ragged table is an error and loses no row.
 */
function belowTitles(rows: Rows): { first: number; at: number; unclear?: Error } {
  const { width } = commonWidth(withoutComments(rows).toReversed());
  const widest = Math.max(...rows.filter((row) => row.fields.length === width).map(filledWidth));
  if (widest < 2) return { first: 0, at: 0 };
  const isTitle = (row: CsvRecord): boolean =>
    filledWidth(row) === 1 || (row.fields[0].startsWith("#") && row.fields.length !== width);
  const afterTitles = (from: number): number => rows.findIndex((row, at) => at >= from && !isTitle(row));

  const full = rows.findIndex((row) => row.fields.length === width && filledWidth(row) === widest && !isTitle(row));
  const lastGap = rows.findLastIndex((_, at) => at <= full && followsGap(rows, at));
  const first = Math.max(0, afterTitles(0));
  if (lastGap > first && afterTitles(lastGap) === full && !looksLikeData(rows[full]) && !isDetail(rows[full])) {
    const above = rows[first];
    const wider = rows.slice(full).filter((row) => filledWidth(row) > filledWidth(above));
    if (wider.length > (rows.length - full) / 2) {
      const isUnclear = above.fields.length === width && filledWidth(above) === widest - 1;
      return { first, at: full, unclear: isUnclear ? unclearHeader(above, rows[full]) : undefined };
    }
  }
  const isUnclear = first > 0 && !followsGap(rows, first) && looksLikeData(rows[first]);
  return { first, at: first, unclear: isUnclear ? unclearHeader(rows[first - 1], rows[first]) : undefined };
}

function unclearHeader(upper: CsvRecord, lower: CsvRecord): Error {
  const why = `${quote(upper.fields[0])} may be a title, or a header with too few names for the row on line ${lower.line}`;
  const advice = `give the header's line with --header-line, or if there is no header, --header-line ${lower.line} and --columns`;
  return lineError(upper.line, `${why}; ${advice}`);
}

/** A comment, or a label and its value. Rows such as `#id,name`, `# of items,cost` and `Name:,Age:` may be headers. */
function isDetail({ fields }: CsvRecord): boolean {
  return /^#[#\s](?!of ).*\S/.test(fields[0]) || (LABEL.test(fields[0]) && !LABEL.test(fields[1] ?? ""));
}

/** Whether a comma of the row is punctuation, and not within quotes. */
const isProse = ({ text }: CsvRecord): boolean => text.replace(/"[^"]*"/g, "").includes(", ");

/** The header of one column, if comments stand above it, or details that a blank line sets off. */
function aboveOneColumn(rows: Rows): number | undefined {
  const at = rows.findIndex((row, index) => followsGap(rows, index) || !(isDetail(row) || row.fields.length > 1));
  const [above, rest] = [rows.slice(0, at), rows.slice(at)];
  if (at < 1 || rest.length < 2 || rest.some((row) => row.fields.length > 1) || kindOf(rest[0].fields[0]) !== "text")
    return undefined;
  const isTitle = (row: CsvRecord): boolean => isDetail(row) || isProse(row) || filledCount(row) < row.fields.length;
  // One line that starts with `#` may be the name.
  const isPlain = followsGap(rows, at) || at > 1 || /^#.*:/.test(above[0].text);
  return isPlain && above.every(isTitle) ? at : undefined;
}

/** The first row further down that is plainly a better header than `rows[first]`. */
function belowDetails(rows: Rows, first: number): number | undefined {
  const top = rows[first];
  const hasData = top?.fields.some((field) => kindOf(field) === "date") || (top && looksLikeData(top));
  for (let at = first + 1; at < Math.min(rows.length, first + MAX_DETAIL_ROWS); at++) {
    const row = rows[at];
    const body = blockAt(rows, at + 1);
    if (filledCount(row) < 2 || looksLikeData(row) || isDetail(row) || sameFields(row.fields, top.fields)) continue;
    const above = rows.slice(first, at);
    const isNamed = namesColumns(row, body);
    const isSetOff = followsGap(rows, at) || (at > first + 1 && rows[at - 1].fields.length === 1);
    const isLabelled = above.every(isDetail);
    const unnamed = row.fields.filter((field, column) => isFilled(field) && !isFilled(top.fields[column] ?? "")).length;
    const fits = body.every((other) => filledWidth(other) <= row.fields.length);
    if (filledWidth(row) > top.fields.length || unnamed > 1) {
      // The rows above are too narrow for the table.
      const wider = body.filter((other) => filledWidth(other) > top.fields.length || unnamed > 1);
      const isWider = body.length === 0 ? hasData || isLabelled : 2 * wider.length >= body.length;
      const isAlone = above.every((other) => filledCount(other) < filledCount(row));
      if (fits && isWider && (isNamed || ((isSetOff || isLabelled) && isAlone && !hasDate(row)))) return at;
    } else if (isNamed && fits) {
      const isSentence = top.text.includes(`${top.fields[0]}, `) && isProse(top) && !isProse(row);
      const isWide =
        filledWidth(top) > row.fields.length && body.every((other) => other.fields.length === row.fields.length);
      if (isLabelled || (isSetOff && (isSentence || isWide)) || (hasData && (isSetOff || isWide))) return at;
    } else if (isLabelled && followsGap(rows, at) && fits && body.length > 0 && !hasDate(row)) return at;
  }
  return undefined;
}

const hasDate = (row: CsvRecord): boolean => row.fields.some((field) => kindOf(field) === "date");

/** The rows from `start` to the next blank line or line of one field. */
function blockAt(rows: Rows, start: number): Rows {
  const end = rows.findIndex((row, at) => at > start && (followsGap(rows, at) || filledCount(row) === 1));
  return rows.slice(start, end < 0 ? undefined : end);
}

/** Whether a row has text in some of the columns of numbers or dates, and nothing else in any of them. */
function isUnits(row: CsvRecord, below: Rows): boolean {
  const { unlike, alike } = compareWithBody(row, below);
  return (
    alike.length === 0 && unlike.length > 0 && row.fields.includes("") && unlike.every((field) => field.length <= 10)
  );
}

/** Notes the signs that the first of these rows, which is taken as the header, is not one. */
export function noteDoubts(rows: Rows, notes: Notes): void {
  const [header, ...body] = rows;
  const { line } = header;
  const { unlike, alike } = compareWithBody(header, body);
  const recurs = (field: string, column: number): boolean =>
    isFilled(field) && body.some((row) => row.fields[column] === field && !sameFields(row.fields, header.fields));
  if (
    unlike.length === 0 &&
    (alike.length > 0 || (body.length === 0 ? looksLikeData(header) : header.fields.some(recurs)))
  ) {
    const advice = `if the file has no header, name the columns with --columns${line > 1 ? ` and give --header-line ${line}` : ""}`;
    const note = `Took line ${line}, ${showRow(header.text)}, as the header, though it looks like a row (${advice}; if not, --header-line names the header's line)`;
    // Whole numbers are sometimes names, as in a table of counts by hour.
    if (!alike.some((field) => /\D/.test(field.trim()))) notes.add(note);
    else notes.repair(line, `this looks like a row; ${advice}; if it is the header, give --header-line ${line}`, note);
    return;
  }
  const other = body.slice(0, MAX_DETAIL_ROWS).findIndex((row, at) => {
    const below = blockAt(body, at + 1);
    if (at === 0 && below.length > 1 && isUnits(row, below)) return true;
    if (filledCount(row) < filledCount(header) || looksLikeData(row) || sameFields(row.fields, header.fields))
      return false;
    const isSetOff =
      followsGap(rows, at + 1) && !body.some((_, later) => later > at && followsGap(body, later) && below.length === 0);
    if (namesColumns(row, below)) return isSetOff || (at === 0 && below.length > 1);
    return (
      unlike.length === 0 &&
      below.length > 0 &&
      (isSetOff ||
        (at === 0 &&
          (isDetail(header) ||
            looksLikeData(header) ||
            (isProse(header) && !isProse(row) && header.fields[0].includes(": ")))))
    );
  });
  if (other < 0) return;
  const second = body[other];
  notes.add(
    `Took line ${line} as the header, and line ${second.line}, ${showRow(second.text)}, as a row (if that is the header, use --header-line ${second.line})`,
  );
}
