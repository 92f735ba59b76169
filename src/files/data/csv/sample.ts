import { InvalidValueError } from "../../../errors.js";
import { isFilled } from "./fields.js";
import { type CsvRecord, type Dialect, parseCsv } from "./parser.js";

/** The start of a file, from which its layout is worked out. */
export interface Sample {
  readonly text: string;
  /** The number of its first line. */
  readonly line: number;
  /** Whether it is the whole file. If not, its last row may be cut short. */
  readonly ended: boolean;
}

const SAMPLE_ROWS = 200;

/** The first rows that are not blank, with any comments above them. An error ends them; reading the file reports it. */
export function sampleRows(sample: Sample, dialect: Dialect): CsvRecord[] {
  const rows: CsvRecord[] = [];
  let comments = 0;
  try {
    for (const row of parseCsv(sample.text, dialect, sample.line)) {
      if (comments === rows.length && row.text.startsWith("#")) comments++;
      if (row.fields.some(isFilled) && rows.push(row) === SAMPLE_ROWS + comments) return rows;
    }
  } catch (error) {
    if (!(error instanceof InvalidValueError)) throw error;
    return rows;
  }
  return sample.ended || rows.length === 1 ? rows : rows.slice(0, -1);
}

/** The rows that show a table's width: not the comments above it, unless only a row or none is left without them. */
export function withoutComments(rows: readonly CsvRecord[]): readonly CsvRecord[] {
  const first = rows.findIndex((row) => !/^#[#\s]/.test(row.text));
  return first > 1 && rows.length - first > 1 ? rows.slice(first) : rows;
}

/** The most common number of fields above one, and how many rows have it. Of equals, the first wins. */
export function commonWidth(rows: readonly CsvRecord[]): { width: number; count: number } {
  const counts = new Map<number, number>();
  for (const { fields } of rows) if (fields.length > 1) counts.set(fields.length, (counts.get(fields.length) ?? 0) + 1);
  let best = { width: 1, count: 0 };
  for (const [width, count] of counts) if (count > best.count) best = { width, count };
  return best;
}

/** Whether a blank line stands above the row at this index. */
export function followsGap(rows: readonly CsvRecord[], at: number): boolean {
  return at > 0 && rows[at].line > rows[at - 1].line + rows[at - 1].text.split(/[\n\r]/).length;
}
