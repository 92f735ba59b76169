import { extname } from "node:path";
import { InvalidValueError } from "../../errors.js";

export const DATA_FORMATS = ["json", "jsonl", "csv", "tsv"] as const;

/** The formats of data files. */
export type DataFormat = "json" | "jsonl" | "csv" | "tsv";

const OTHER_EXTENSIONS: Readonly<Record<string, string>> = { ".ndjson": ".jsonl", ".tab": ".tsv" };

/** The format that a file's extension stands for, in any letter case. */
export function formatOfName(name: string): DataFormat | undefined {
  const extension = extname(name).toLowerCase();
  return DATA_FORMATS.find((format) => `.${format}` === (OTHER_EXTENSIONS[extension] ?? extension));
}

/** A comment, or the fence of a Markdown code block. */
const COMMENT = /^\s*(\/\/|\/\*|#|```)/;

function isJson(text: string): boolean {
  try {
    JSON.parse(text);
    return true;
  } catch {
    return false;
  }
}

/** The format of a file that starts with `sample`. Files named `.json` often hold JSON Lines, so that is looked for. */
export function findFormat(sample: string, name: string, hasTableOptions: boolean): DataFormat {
  const named = formatOfName(name.replace(/\.gz$/i, ""));
  if (named && named !== "json") return named;
  if (!named && hasTableOptions) return "csv";
  const lines = sample.split(/[\n\r]/).filter((line) => line.trim() !== "");
  if (lines.length === 0) return "json";
  // JSON Lines split at commas as evenly as a table does, and a comment above them would pass for its title.
  const first = lines.find((line) => !COMMENT.test(line)) ?? "";
  if (first !== lines[0] && (/^\s*(\{\s*"|\[\s*\{|[[{]\s*$)/.test(first) || (/^\s*\[/.test(first) && isJson(first)))) {
    return "json";
  }
  if (/^\s*\/[/*]/.test(lines[0]) && /^\s*[[{]/.test(first)) return "json";
  // Python writes numbers that JSON lacks.
  if (isJson(lines[0].replace(/([:,[]\s*)(NaN|-?Infinity)\b/g, (_, before) => `${before}0`))) {
    if (lines.length === 1) return "json";
    if (named || !lines[0].startsWith('"')) return "jsonl";
    throw new InvalidValueError("This may be JSON Lines of strings or a table of one column; say which with --format");
  }
  return named || /^\s*(\{|\[\s*([[{"\d\]-]|true|false|null|NaN|Infinity|$))/.test(sample) ? "json" : "csv";
}
