import { SEPARATING_COMMA } from "./delimiter.js";
import { filledCount, filledWidth, isFilled, kindOf } from "./fields.js";
import type { Layout } from "./layout.js";
import type { CsvRecord } from "./parser.js";

/** How a total or a balance is labelled, in the languages of the larger banks and statistics offices. */
const TOTAL =
  /^\W*((grand |sub-?)?totals?|totale?|totaal|totalt|sum|summe|summa|suma|gesamt\p{L}*|insgesamt|razem|celkem|итого|всего|合計|合计|(opening |closing |ending )?balance|\p{L}*saldo|solde|kontostand)(?![\p{L}\d])/iu;
/** A remark: it starts with a mark or a word such as "Source", is a label or a sentence, or counts rows. */
const REMARK =
  /^\s*([^\p{L}\p{N}\s]|(sources?|(foot)?notes?|quelle|stand|end|eof|trailer|copyright|generated|exported|downloaded|printed)\b|\d+ (rows?|records?)\b)|:(\s|$)|(\S+\s+){4}\S/iu;

const firstFilled = (row: CsvRecord): string => (row.fields.find(isFilled) ?? "").slice(0, 200);

export const isTotal = (row: CsvRecord): boolean => TOTAL.test(firstFilled(row));

/** Whether a row's first field is of the kind of its column, or undefined if the column holds text, which tells nothing. */
export function startsLikeRow(row: CsvRecord, { firstKind }: Layout): boolean | undefined {
  const kind = kindOf(row.fields[0]);
  return firstKind === "text" || firstKind === "missing" || !isFilled(row.fields[0]) ? undefined : kind === firstKind;
}

export function isComment(row: CsvRecord, layout: Layout): boolean {
  return !layout.hasHashRows && row.text.startsWith("#") && row.fields.length !== layout.columns.length;
}

/** Whether a footer may start at this row. In doubt it may not, since a row that is kept loses nothing. */
export function startsFooter(row: CsvRecord, followsGap: boolean, layout: Layout): boolean {
  const width = layout.columns.length;
  const likeRow = startsLikeRow(row, layout);
  const isSingle = filledCount(row) === 1;
  const isRemark = REMARK.test(firstFilled(row)) && !(layout.hasHashRows && row.text.startsWith("#"));
  if (width === 1 || likeRow) return false;
  const { delimiter, padded } = layout.dialect;
  const isSentence = delimiter === "," && !padded && row.text.includes(", ") && !SEPARATING_COMMA.test(row.text);
  if (followsGap && isSentence && !isSingle && REMARK.test(row.text.slice(0, 200))) return true;
  if (filledWidth(row) > width) return isComment(row, layout) || (followsGap && isRemark && likeRow === false);
  if (row.fields.length >= width)
    return followsGap && isSingle && isFilled(row.fields[0]) && (likeRow === false || isRemark);
  return likeRow === false || isTotal(row) || (isSingle && followsGap) || (isRemark && (isSingle || followsGap));
}

/** Whether a row below the start of a footer is more of it, and does not show that the table goes on. */
export function continuesFooter(row: CsvRecord, isSetOff: boolean, layout: Layout): boolean {
  if (startsFooter(row, true, layout)) return true;
  // Footnotes often start with a number.
  if (row.fields.length < layout.columns.length) return isSetOff;
  const isRemark = REMARK.test(firstFilled(row)) || isTotal(row);
  return isSetOff && isRemark && startsLikeRow(row, layout) === false;
}
