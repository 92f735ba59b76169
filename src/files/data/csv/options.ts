import { InvalidValueError } from "../../../errors.js";
import type { ReadTextOptions } from "../text.js";
import { firstRepeat } from "./columns.js";
import { checkDelimiter } from "./parser.js";

/** How to read CSV or TSV. Whatever is not given is found from the file. */
export interface ReadCsvOptions extends ReadTextOptions {
  /** What stands between fields. By default a `sep=` line says, or it is found among `,` `;` `|` and tab. */
  delimiter?: string;
  /** The line of the header, from 1, or with `columns` of the first row. Lines above it are left out. */
  headerLine?: number;
  /** How many rows at the end of the file to leave out, not counting blank ones. With 0, no row is taken for a footer. */
  footerRows?: number;
  /** The names of the columns, for a file that has no header. */
  columns?: readonly string[];
  /** False if `"` is ordinary text and never encloses a field. */
  quotes?: boolean;
}

export function checkCsvOptions({ delimiter, headerLine, footerRows, columns }: ReadCsvOptions): void {
  if (delimiter !== undefined) checkDelimiter(delimiter);
  if (headerLine !== undefined && !(Number.isSafeInteger(headerLine) && headerLine >= 1)) {
    throw new InvalidValueError(`The header's line is a whole number from 1, not ${headerLine}`);
  }
  if (footerRows !== undefined && !(Number.isSafeInteger(footerRows) && footerRows >= 0)) {
    throw new InvalidValueError(`The number of footer rows is a whole number from 0, not ${footerRows}`);
  }
  if (columns && (columns.length === 0 || firstRepeat(columns) !== undefined)) {
    throw new InvalidValueError("--columns takes one or more names, all different");
  }
}
