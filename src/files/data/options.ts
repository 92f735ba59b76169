import { InvalidValueError } from "../../errors.js";
import type { LongCallOptions } from "../../store/progress.js";
import { DATA_FORMATS, type DataFormat } from "./format.js";
import { quote } from "./input.js";
import type { ReadCsvOptions } from "./read-csv.js";

export const STRUCTURES = ["vector", "set", "map", "file"] as const;

/** How to read a data file, and what to make of it. */
export interface ImportDataOptions extends ReadCsvOptions, LongCallOptions {
  /** By default the path's extension says, or it is found from the content. */
  format?: DataFormat;
  /**
   * Makes a Vector, a HashSet, a HashMap, or a ChunkedBlob of the file's exact bytes. By default JSON is as from
   * `fromJS`, and rows go in an RrbVector.
   */
  as?: "vector" | "set" | "map" | "file";
  /**
   * The column or field, in any letter case, that holds each row's key; or several, whose values then make an array.
   * Rows go in a SortedMap, or with `as: "map"` a HashMap.
   */
  key?: string | readonly string[];
  /** @internal */
  batchLength?: number;
}

export function checkOptions(options: ImportDataOptions): void {
  const { format, as, key, encoding } = options;
  const checkChoice = (name: string, given: string | undefined, choices: readonly string[]): void => {
    if (given === undefined || choices.includes(given)) return;
    throw new InvalidValueError(`--${name} is one of ${choices.join(", ")}, and not ${quote(String(given))}`);
  };
  checkChoice("format", format, DATA_FORMATS);
  checkChoice("as", as, STRUCTURES);
  const names = key === undefined ? [""] : [key].flat();
  if (names.length === 0 || names.some((name) => typeof name !== "string")) {
    throw new InvalidValueError("--key takes one or more names");
  }
  const parsing = format ? "--format" : encoding !== undefined ? "--encoding" : tableOption(options);
  if (as === "file" && parsing) throw new InvalidValueError(`--as file keeps the bytes unread: leave out ${parsing}`);
  if (key !== undefined && as && as !== "map")
    throw new InvalidValueError(`A ${as} has no keys: leave out --key or --as`);
}

/** An option given that only a table can use. */
export function tableOption({
  delimiter,
  headerLine,
  footerRows,
  columns,
  quotes,
}: ImportDataOptions): string | undefined {
  if (delimiter !== undefined) return "--delimiter";
  if (headerLine !== undefined) return "--header-line";
  if (footerRows !== undefined) return "--footer-rows";
  return columns ? "--columns" : quotes === false ? "--no-quotes" : undefined;
}
