import { formatCount } from "../../display.js";
import { lineError, quote } from "../input.js";
import type { Notes } from "../notes.js";
import { compareWithBody, filledWidth, looksLikeData } from "./fields.js";
import type { CsvRecord } from "./parser.js";

const MAX_NAMES_SHOWN = 10;

export function firstRepeat(names: readonly string[]): string | undefined {
  const seen = new Set<string>();
  return names.find((name) => seen.size === seen.add(name).size);
}

/** The names that a header gives. Columns at the right with no name and no data are a spreadsheet's padding. */
export function columnsOf(header: CsvRecord, body: readonly CsvRecord[], notes: Notes): string[] {
  const { fields, line, quoted } = header;
  // An empty name in quotes is there on purpose, unless the program quotes names that need none.
  const isDeliberate =
    quoted.every((at) => /^$|[",;|\t\n\r]/.test(fields[at])) && fields.filter((name) => name === "").length === 1;
  const lastQuoted = isDeliberate ? (quoted.at(-1) ?? -1) : -1;
  const width = body.reduce(
    (most, row) => Math.max(most, filledWidth(row)),
    Math.max(filledWidth(header), lastQuoted + 1),
  );
  const names = fields.slice(0, width).map((name) => name.trim());
  if (hasRowNames(header, body)) {
    const problem = "the rows have one field more than the header, as R writes row names; name all the columns with";
    const note = "Added a first column with no name, since each row starts with a row name, as R writes it";
    notes.repair(body[0].line, `${problem} --columns, and give --header-line ${body[0].line}`, note);
    names.unshift("");
  }
  const repeat = firstRepeat(names);
  if (repeat === undefined) return names;
  const what = repeat === "" ? "several columns have no name" : `duplicate column ${quote(repeat)}`;
  const problem = `${what}; if this is not the header, use --header-line, or --columns if the file has none`;
  if (looksLikeData(header) && compareWithBody(header, body).unlike.length === 0) throw lineError(line, problem);
  const numbered = numberNames(names);
  const changes = numbered.flatMap((name, at) => (name === names[at] ? [] : [`column ${at + 1} to ${quote(name)}`]));
  const shown = changes.slice(0, MAX_NAMES_SHOWN).join(", ") + (changes.length > MAX_NAMES_SHOWN ? ", …" : "");
  const count = formatCount(changes.length, "column");
  notes.repair(
    line,
    problem,
    `Renamed ${count} with a repeated or empty name on line ${line}: ${shown} (if that is not the header, use --header-line)`,
  );
  return numbered;
}

/** R's `write.table` quotes the names and starts each row with a quoted, distinct name that the header leaves out. */
function hasRowNames(header: CsvRecord, body: readonly CsvRecord[]): boolean {
  const width = header.fields.length;
  if (header.quoted.length < width || !body.some((row) => filledWidth(row) > width)) return false;
  if (!body.every((row) => row.fields.length === width + 1 && row.quoted[0] === 0)) return false;
  const isNumbered = body.every((row, at) => row.fields[0] === String(at + 1));
  const hasBareNumbers = body.some((row) => row.quoted.length <= width);
  return isNumbered || (hasBareNumbers && firstRepeat(body.map((row) => row.fields[0])) === undefined);
}

/** `a, a, a` becomes `a, a_2, a_3`. Of several columns with no name, each is named by its place, as `column_3`. */
function numberNames(names: readonly string[]): string[] {
  const taken = new Set(names);
  const counts = new Map<string, number>();
  const hasOneUnnamed = names.indexOf("") === names.lastIndexOf("");
  return names.map((name, at) => {
    const count = (counts.get(name) ?? 0) + 1;
    counts.set(name, count);
    if (name === "" ? hasOneUnnamed : count === 1) return name;
    let numbered = name === "" ? `column_${at + 1}` : `${name}_${count}`;
    while (taken.has(numbered)) numbered += "_";
    taken.add(numbered);
    return numbered;
  });
}
