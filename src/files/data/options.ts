import { InvalidValueError } from "../../errors.js";
import type { LongCallOptions } from "../../store/progress.js";
import { DATA_FORMATS, type DataFormat } from "./format.js";
import { quote } from "./input.js";
import type { ReadCsvOptions } from "./read-csv.js";

export const STRUCTURES = ["vector", "set", "map"] as const;

/** How to read a data file, and what to make of it. */
export interface ImportDataOptions extends ReadCsvOptions, LongCallOptions {
  /** By default the path's extension says, or it is found from the content. */
  format?: DataFormat;
  /** Makes a Vector, a HashSet or a HashMap. By default JSON is as from `fromJS`, and rows go in an RrbVector. */
  as?: "vector" | "set" | "map";
  /** The column or field, in any letter case, that holds each row's key. Rows then go in a SortedMap, or with `as: "map"` a HashMap. */
  key?: string;
  /** @internal */
  batchLength?: number;
}

export function checkOptions({ format, as, key }: ImportDataOptions): void {
  const checkChoice = (name: string, given: string | undefined, choices: readonly string[]): void => {
    if (given === undefined || choices.includes(given)) return;
    throw new InvalidValueError(`--${name} is one of ${choices.join(", ")}, and not ${quote(String(given))}`);
  };
  checkChoice("format", format, DATA_FORMATS);
  checkChoice("as", as, STRUCTURES);
  if (key !== undefined && as && as !== "map")
    throw new InvalidValueError(`A ${as} has no keys: leave out --key or --as`);
}

/** An option given that only a table can use. */
export function tableOption({ delimiter, headerLine, columns, quotes }: ImportDataOptions): string | undefined {
  if (delimiter !== undefined) return "--delimiter";
  if (headerLine !== undefined) return "--header-line";
  return columns ? "--columns" : quotes === false ? "--no-quotes" : undefined;
}
