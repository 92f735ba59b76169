import { formatBytes } from "../files/display.js";

export { escapeControls, formatBytes, formatCount, formatInteger, formatTime } from "../files/display.js";

/** Hides the user, password and query of any URL, for a message that repeats a misplaced argument. */
export function hideSecrets(text: string): string {
  return text
    .replace(/(ed25519-secret:)[0-9a-f]+/gi, "$1…")
    .replace(/(:\/\/)(?:\S*@|[^\s/]*:[^\s/]*…)/g, "$1…@")
    .replace(/(:\/\/[^\s?]*\?)[^\s"']+/g, "$1…");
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
