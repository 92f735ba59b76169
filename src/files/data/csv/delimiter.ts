import { InvalidValueError } from "../../../errors.js";
import { quote } from "../input.js";
import type { Notes } from "../notes.js";
import { filledWidth, isFilled, namesColumns, sameFields } from "./fields.js";
import type { CsvRecord } from "./parser.js";
import { commonWidth, followsGap, type Sample, sampleRows, withoutComments } from "./sample.js";

export const DELIMITERS: readonly string[] = [",", ";", "\t", "|"];

/** R's `write.table` puts spaces between quoted names. */
const QUOTED_WORDS = /^"[^"\n\r]*"( "[^"\n\r]*")+[\n\r]/;
/** A comma that is neither a decimal comma nor followed by a space. */
export const SEPARATING_COMMA = /(?<!\d),(?! )|,(?![\d ])/;

export interface DelimiterHints {
  readonly quotes: boolean;
  /** The delimiter of a file that shows none. */
  readonly usual: string;
  /** Whether the sample is known to start with the header. */
  readonly startsAtHeader: boolean;
}

interface Candidate {
  readonly delimiter: string;
  readonly rows: readonly CsvRecord[];
}

/** The delimiter that splits the most rows alike, or "" for a file of one column whose fields hold delimiters. */
export function findDelimiter(sample: Sample, hints: DelimiterHints, notes: Notes): string {
  const { quotes, usual, startsAtHeader } = hints;
  if (quotes && QUOTED_WORDS.test(sample.text)) return " ";
  const all = DELIMITERS.map((delimiter) => ({
    delimiter,
    rows: withoutComments(sampleRows(sample, { delimiter, padded: true, quotes })),
  }));
  const fitting = all.filter(({ rows }) => isSplit(rows[0]) || splitsBelowTitle(rows));
  const best = bestOf(
    fitting.filter((one) => one.delimiter !== "," || !fitting.some((other) => holdsCommas(other, one))),
    quotes,
  );
  const chosen = best ?? (all.find(({ delimiter }) => delimiter === usual) as Candidate);
  if (isSplit(chosen.rows[0])) return chosen.delimiter;
  if (startsAtHeader) {
    const ofHeader = bestOf(
      all.filter(({ rows }) => isSplit(rows[0])),
      quotes,
    );
    return ofHeader?.delimiter ?? (chosen.rows.some((row) => filledWidth(row) > 1) ? "" : chosen.delimiter);
  }
  if (!best) {
    const at = chosen.rows.findIndex((row) => filledWidth(row) > 1);
    // A header with no rows may stand below a title.
    if (at < 0 || (at === chosen.rows.length - 1 && (at === 1 || followsGap(chosen.rows, at)))) return chosen.delimiter;
    const [top, { line }] = [chosen.rows[0], chosen.rows[at]];
    const problem = `ragged row: it holds ${quote(usual)}; if the file has one column, use --header-line ${top.line}`;
    notes.repair(line, problem, oneColumn(usual, line));
    return "";
  }
  if (!isListColumn(best.rows)) return chosen.delimiter;
  const { line } = best.rows[best.rows.findIndex(isSplit)];
  notes.add(oneColumn(best.delimiter, line));
  return "";
}

const oneColumn = (delimiter: string, line: number): string =>
  `Read as one column whose fields hold ${quote(delimiter)} (if line ${line} is the header, use --header-line ${line})`;

const isSplit = (row: CsvRecord | undefined): boolean => row !== undefined && row.fields.length > 1;

/** Below a title, a table takes a header and a row. It leaves few rows unsplit, unless they are a footer. */
function splitsBelowTitle(rows: readonly CsvRecord[]): boolean {
  const { count } = commonWidth(rows);
  const below = rows.slice(rows.findIndex(isSplit));
  if (count >= 2 && count > below.length / 2) return true;
  return below.slice(0, -1).some((row, at) => {
    const isAlike = below[at + 1].fields.length === row.fields.length;
    return isAlike && (count > 2 || row.fields.length > 2) && namesColumns(row, [below[at + 1]]);
  });
}

function bestOf(candidates: readonly Candidate[], quotes: boolean): Candidate | undefined {
  const scores = candidates.map(({ rows }) => {
    // A delimiter that leaves quotes inside fields has cut through quoted text.
    const cutsQuotes = quotes && rows.some((row) => row.fields.some((field) => /^"|"$/.test(field)));
    return 4 * commonWidth(rows).count + (isSplit(rows[0]) ? 2 : 0) - (cutsQuotes ? 1 : 0);
  });
  const best = candidates.filter((_, at) => scores[at] === Math.max(...scores));
  // Text often holds commas and semicolons, and seldom tabs.
  const chosen = best.length > 1 ? best.find(({ delimiter }) => delimiter === "\t") : best[0];
  if (chosen || best.length === 0) return chosen;
  const choices = best.map(({ delimiter }) => quote(delimiter)).join(" and ");
  throw new InvalidValueError(`${choices} split the rows equally well; name the delimiter with --delimiter`);
}

/** Whether the commas of a file are only decimal commas and punctuation, within the fields that `other` sets apart. */
function holdsCommas(other: Candidate, comma: Candidate): boolean {
  const { width, count } = commonWidth(other.rows);
  const top = other.rows.findIndex((row) => row.fields.length === width);
  if (other === comma || count < 2) return false;
  const [header, ...body] = other.rows.slice(top);
  const unquoted = (row: CsvRecord): string => row.text.replace(/"[^"]*"/g, "_");
  const split = body.filter(isSplit);
  // A table with commas may start above the first row that holds the other delimiter.
  if (
    top > 0 &&
    !followsGap(other.rows, top) &&
    other.rows[top - 1].text.includes(",") &&
    !namesColumns(header, split)
  ) {
    return false;
  }
  if (SEPARATING_COMMA.test(unquoted(header)) && width <= commonWidth(comma.rows).width) return false;
  const isPadded = comma.rows.every((row) => unquoted(row).includes(", "));
  return !isPadded && 2 * split.length > body.length && !split.some((row) => SEPARATING_COMMA.test(unquoted(row)));
}

/** Whether the first row that is split holds data and not names, since its values come again in the rows below it. */
function isListColumn(rows: readonly CsvRecord[]): boolean {
  const at = rows.findIndex(isSplit);
  const [first, ...rest] = rows.slice(at);
  if (
    followsGap(rows, at) ||
    rows[at - 1].text.startsWith("#") ||
    !first.fields.every(isFilled) ||
    namesColumns(first, rest)
  )
    return false;
  const values = new Set(rest.filter((row) => !sameFields(row.fields, first.fields)).flatMap((row) => row.fields));
  const isText = first.fields.every((field) => /\p{L}/u.test(field));
  const recurring = first.fields.filter((field) => values.has(field)).length;
  return isText && first.quoted.length === 0 && recurring >= Math.max(2, first.fields.length / 2);
}
