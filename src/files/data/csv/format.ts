import { InvalidValueError } from "../../../errors.js";
import { Notes } from "../notes.js";
import { DELIMITERS } from "./delimiter.js";
import { isFilled, sameFields } from "./fields.js";
import { declaredDelimiter, findLayout } from "./layout.js";

const ANY_DELIMITER = /[,;|\t]/;
/** A spreadsheet that splits at another delimiter would find a formula after it. */
const NEEDS_QUOTES = /["\n\r]|[,;|\t]\s*[-=+@\uff0d\uff1d\uff0b\uff20]/;

const quoted = (field: string): string => `"${field.replaceAll('"', '""')}"`;

/** One row and its line end, quoted so that it is read back as it is. `alsoQuote` asks for quotes on more fields. */
export function csvLine(fields: readonly string[], delimiter: string, alsoQuote?: RegExp): string {
  // In TSV, one quoted field across lines looks like two stray quotes.
  const quotesAll = delimiter === "\t" && fields.some((field) => field.includes("\t") && /[\n\r]/.test(field));
  const more = alsoQuote ?? (fields.length === 1 ? ANY_DELIMITER : undefined);
  const written = fields.map((field) => {
    const holdsDelimiter =
      delimiter.length === 1 ? field.includes(delimiter) : [...delimiter].some((part) => field.includes(part));
    return quotesAll || holdsDelimiter || NEEDS_QUOTES.test(field) || more?.test(field) ? quoted(field) : field;
  });
  // With no quotes, a row of empty fields is left out as a spreadsheet's padding.
  if (fields.length > 0 && !fields.some(isFilled))
    return `${[quoted(fields[0]), ...written.slice(1)].join(delimiter)}\n`;
  return `${written.join(delimiter)}\n`;
}

/**
 * The header's text: the plainest form that `readCsv` reads rightly above `body`, which is the first rows. Names that look
 * like data or like a title are quoted, and if that is not enough, a `sep=` line marks them as the header.
 */
export function headerText(names: readonly string[], body: string, delimiter: string, notes: Notes): string {
  // Quotes keep a name that holds another delimiter from being split.
  const forms = [ANY_DELIMITER, /^$|[,;|\t]/, /^/].map((toQuote) => csvLine(names, delimiter, toQuote));
  const marked = forms.map((form) => `sep=${delimiter}\n${form}`);
  const found = [...forms, ...marked].find((form) => isReadBack(form + body, names, delimiter));
  if (found === undefined)
    notes.add("Import will not read these names of columns back as they are; give it --columns and --header-line 2");
  return found ?? forms[0];
}

function isReadBack(text: string, names: readonly string[], delimiter: string): boolean {
  const declared = declaredDelimiter(text);
  const sample = declared
    ? { text: text.slice(text.indexOf("\n") + 1), line: 2, ended: true }
    : { text, line: 1, ended: true };
  const options = DELIMITERS.includes(delimiter) ? {} : { delimiter };
  try {
    const layout = findLayout(sample, options, { usual: delimiter === "\t" ? "\t" : ",", declared }, new Notes({}));
    const isSplitAlike = layout.dialect.delimiter === delimiter || names.length === 1;
    return isSplitAlike && layout.line === sample.line && sameFields(layout.columns, names);
  } catch (error) {
    if (error instanceof InvalidValueError) return false;
    throw error;
  }
}
