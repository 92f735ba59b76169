import { InvalidValueError } from "../../errors.js";
import { type CsvRecord, csvRecords, type Dialect, isFilled } from "./csv-records.js";
import { lineError, quote } from "./input.js";

/** The start of a file, from which its layout is worked out. */
export interface Sample {
  readonly text: string;
  /** The number of its first line. */
  readonly line: number;
  /** Whether it is the whole file. If not, its last row may be cut short. */
  readonly ended: boolean;
}

const DELIMITERS = [",", ";", "\t", "|"];
const SAMPLE_ROWS = 200;

/** The first rows that are not blank. A fault ends them; reading the file proper reports it. */
export async function sampleRows(sample: Sample, dialect: Dialect): Promise<CsvRecord[]> {
  const rows: CsvRecord[] = [];
  // In small pieces, so that little is parsed beyond the rows wanted.
  const pieces = sample.text.match(/.{1,2048}/gsu) ?? [];
  try {
    for await (const row of csvRecords(pieces, dialect, sample.line)) {
      if (row.value.some(isFilled) && rows.push(row) === SAMPLE_ROWS) return rows;
    }
  } catch (error) {
    if (!(error instanceof InvalidValueError)) throw error;
    return rows;
  }
  return sample.ended || rows.length === 1 ? rows : rows.slice(0, -1);
}

/** The most common number of fields above one, and how many rows have it. */
function commonWidth(rows: readonly CsvRecord[]): { width: number; count: number } {
  const counts = new Map<number, number>();
  for (const { value } of rows) if (value.length > 1) counts.set(value.length, (counts.get(value.length) ?? 0) + 1);
  let best = { width: 1, count: 0 };
  for (const [width, count] of counts) if (count > best.count) best = { width, count };
  return best;
}

/** The delimiter that splits the most rows alike. A file in which none splits the header has one column. */
export async function findDelimiter(sample: Sample, quotes: boolean, usual: string): Promise<string> {
  let best: string[] = [];
  let bestScore = 0;
  for (const delimiter of DELIMITERS) {
    const rows = await sampleRows(sample, { delimiter, padded: true, quotes });
    const { count } = commonWidth(rows);
    const splitsFirst = rows.length > 0 && rows[0].value.length > 1;
    // Below a title, a table takes a header and a row, and leaves few rows unsplit.
    const below = rows.slice(rows.findIndex((row) => row.value.length > 1));
    if (!splitsFirst && (count < 2 || count <= below.length / 2)) continue;
    // A delimiter that leaves quotes inside fields has cut through quoted text.
    const cutsQuotes = quotes && rows.some((row) => row.value.some((field) => /^"|"$/.test(field)));
    const score = 4 * count + (splitsFirst ? 2 : 0) - (cutsQuotes ? 1 : 0);
    if (score > bestScore) [best, bestScore] = [[delimiter], score];
    else if (score === bestScore) best.push(delimiter);
  }
  if (best.length <= 1) return best[0] ?? usual;
  // Text often holds commas and semicolons, and seldom tabs.
  if (best.includes("\t")) return "\t";
  const choices = best.map(quote).join(" and ");
  throw new InvalidValueError(`${choices} split the rows equally well; name the delimiter with --delimiter`);
}

/** How many fields a row has, up to its last that is filled. */
export const filledWidth = (row: CsvRecord): number => row.value.findLastIndex(isFilled) + 1;

/** Years are common as names of columns; other numbers are not. */
const looksLikeData = (row: CsvRecord): boolean =>
  row.value.some((field) => /^\s*[-+]?\d[\d.,/:-]*\s*$/.test(field) && !/^\s*(19|20)\d\d(\D|$)/.test(field));

/**
 * Which of the rows is the header. Above it may stand a title: lines of one field, comments, or narrow lines that a
 * blank line sets off. Any other narrow first row is the header, so that a ragged table is an error and loses no row.
 */
export function findHeader(rows: readonly CsvRecord[]): number {
  const { width } = commonWidth(rows.toReversed());
  const widest = Math.max(...rows.filter((row) => row.value.length === width).map(filledWidth));
  if (widest < 2) return 0;
  const isComment = (row: CsvRecord): boolean =>
    filledWidth(row) === 1 || (row.value[0].startsWith("#") && row.value.length !== width);
  const afterComments = (from: number): number => rows.findIndex((row, at) => at >= from && !isComment(row));

  const full = rows.findIndex((row) => row.value.length === width && filledWidth(row) === widest && !isComment(row));
  const lastGap = rows.findLastIndex((row, at) => at > 0 && at <= full && row.line > rows[at - 1].line + 1);
  const header = Math.max(0, afterComments(0));
  if (lastGap > header && afterComments(lastGap) === full && !looksLikeData(rows[full])) {
    const above = rows[header];
    const wider = rows.slice(full).filter((row) => filledWidth(row) > filledWidth(above));
    if (wider.length > (rows.length - full) / 2) {
      if (above.value.length === width && filledWidth(above) === widest - 1) throw unclearHeader(above, rows[full]);
      return full;
    }
  }
  if (header > 0 && rows[header].line === rows[header - 1].line + 1 && looksLikeData(rows[header])) {
    throw unclearHeader(rows[header - 1], rows[header]);
  }
  return header;
}

function unclearHeader(upper: CsvRecord, lower: CsvRecord): Error {
  const why = `${quote(upper.value[0])} may be a title, or a header with too few names for the row on line ${lower.line}`;
  return lineError(upper.line, `${why}; give the header's line with --header-line`);
}
