import { InvalidArgumentError, Option } from "commander";
import { parse } from "csv-parse/sync";

/** A tab is hard to type in a shell. */
export const delimiterOption = (help: string): Option =>
  new Option("--delimiter <text>", help).argParser((text) => (/^(tab|\\t)$/i.test(text) ? "\t" : text));

/** The names are one row of CSV, so a name with a comma can be quoted. */
export const columnsOption = (help: string): Option =>
  new Option("--columns <a,b,c>", help).argParser((text): string[] => {
    try {
      const rows: string[][] = parse(text, { trim: true });
      if (rows.length === 1) return rows[0];
    } catch {}
    throw new InvalidArgumentError('Give names with commas between them, and put a name that holds a comma in "".');
  });
