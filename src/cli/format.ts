export { formatCount } from "../files/data/summary.js";

// Controls move the cursor or start escape sequences; the direction marks reorder what is shown around them.
const CONTROL = /[\p{Cc}\u2028\u2029\u202a-\u202e\u2066-\u2069]/gu;
const SHORT = new Map([
  ["\n", "\\n"],
  ["\r", "\\r"],
  ["\t", "\\t"],
]);

/** Writes control characters as JSON would, apart from those in `keep`, so that data cannot drive a terminal. */
export function escapeControls(text: string, keep = ""): string {
  return text.replace(CONTROL, (control) => {
    if (keep.includes(control)) return control;
    return SHORT.get(control) ?? `\\u${control.charCodeAt(0).toString(16).padStart(4, "0")}`;
  });
}

/** Hides the user, password and query of any URL, for a message that repeats a misplaced argument. */
export function hideSecrets(text: string): string {
  return text.replace(/(:\/\/)(?:\S*@|[^\s/]*:[^\s/]*…)/g, "$1…@").replace(/(:\/\/[^\s?]*\?)[^\s"']+/g, "$1…");
}

/** `999 B`, `1.2 kB`, `34.5 MB`. */
export function formatBytes(bytes: number): string {
  if (bytes < 1000) return `${bytes} B`;
  const units = ["kB", "MB", "GB", "TB", "PB"];
  let unit = 0;
  let scaled = bytes / 1000;
  for (; scaled >= 999.95 && unit < units.length - 1; unit++) scaled /= 1000;
  return `${scaled.toFixed(1)} ${units[unit]}`;
}

/** What an import or a snapshot cost. */
export interface Savings {
  readonly bytesRead: number;
  readonly bytesNew: number;
  /** The share, from 0 to 1, that did not have to be written. */
  readonly deduplicated: number;
}

/** `total` is what would have been written if nothing were shared. */
export function savings(bytesRead: number, bytesNew: number, total = bytesRead): Savings {
  return { bytesRead, bytesNew, deduplicated: total > 0 ? Math.max(0, 1 - bytesNew / total) : 0 };
}

/** The closing line of an import or a snapshot. The share is rounded down, so 100% means that nothing was new. */
export function formatSavings({ bytesRead, bytesNew, deduplicated }: Savings): string {
  const share = (Math.floor(deduplicated * 1000) / 10).toFixed(1);
  return `${formatBytes(bytesRead)} read, ${formatBytes(bytesNew)} new, ${share}% deduplicated`;
}

/** A time in UTC, to the second. A commit from elsewhere can hold one that is beyond any date. */
export function formatTime(milliseconds: number): string {
  return new Date(milliseconds).toJSON()?.replace(/\.\d+Z$/, "Z") ?? String(milliseconds);
}
