import { InvalidArgumentError, Option } from "commander";
import { InvalidValueError } from "../../../errors.js";
import { parseCsv } from "../../../files/data/csv/parser.js";
import { DATA_FORMATS, type DataFormat } from "../../../files/data/format.js";

export type FileFormat = DataFormat | "car";

export const formatOption = (help: string): Option =>
  new Option("--format <format>", help).choices([...DATA_FORMATS, "car"]);

/** Throws if a flag was given that the format would have to ignore. */
export function checkFlags<F>(flags: F, unusable: readonly (keyof F & string)[], what: string): void {
  const name = unusable
    .find((one) => flags[one] !== undefined)
    ?.replace(/[A-Z]/, (letter) => `-${letter.toLowerCase()}`);
  if (name) throw new InvalidValueError(`--${name} does not apply to ${what}`);
}

/** A tab is hard to type in a shell. */
export const delimiterOption = (help: string): Option =>
  new Option("--delimiter <text>", help).argParser((text) => (/^(tab|\\t)$/i.test(text) ? "\t" : text));

/** The names are one row of CSV, so a name with a comma can be quoted. */
export const columnsOption = (help: string): Option =>
  new Option("--columns <a,b,c>", help).argParser((text): string[] => {
    try {
      const [row, ...more] = parseCsv(text, { delimiter: ",", padded: true, quotes: true });
      if (more.length === 0 && row.flaw !== "text")
        return row.fields.map((name, at) => (row.quoted.includes(at) ? name : name.trim()));
    } catch {}
    throw new InvalidArgumentError('Give names with commas between them, and put a name that holds a comma in "".');
  });
