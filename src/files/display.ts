/* How numbers, times and text are shown to people. It imports nothing, since the explorer runs it in a browser. */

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

/** `999 B`, `1.2 kB`, `34.5 MB`. */
export function formatBytes(bytes: number): string {
  if (bytes < 1000) return `${bytes} B`;
  const units = ["kB", "MB", "GB", "TB", "PB"];
  let unit = 0;
  let scaled = bytes / 1000;
  for (; scaled >= 999.95 && unit < units.length - 1; unit++) scaled /= 1000;
  return `${scaled.toFixed(1)} ${units[unit]}`;
}

/** A time in UTC, to the second. A commit from elsewhere can hold one that is beyond any date. */
export function formatTime(milliseconds: number): string {
  return new Date(milliseconds).toJSON()?.replace(/\.\d+Z$/, "Z") ?? String(milliseconds);
}

/** `1,200`. The first call of `toLocaleString` would load locale data, which a short command does not need. */
export const formatInteger = (count: number): string => String(count).replace(/\B(?=(\d{3})+$)/g, ",");

/** `1 row`, `1,200 rows`. */
export function formatCount(count: number, noun: string, plural = `${noun}s`): string {
  return `${formatInteger(count)} ${count === 1 ? noun : plural}`;
}

/** How much that two long texts have in common is shown on each side of their difference. */
const CONTEXT = 30;

/** Quoted excerpts of two texts around their difference, of about `length`, and the number of the first character that differs. */
export function whereTextsDiffer(a: string, b: string, length: number): { excerpts: string[]; character: number } {
  const shorter = Math.min(a.length, b.length);
  let [start, end] = [0, 0];
  while (start < shorter && a[start] === b[start]) start++;
  while (start + end < shorter && a[a.length - 1 - end] === b[b.length - 1 - end]) end++;
  // No cut may split a surrogate pair.
  const whole = (text: string, at: number): number => (/[\udc00-\udfff]/.test(text[at] ?? "") ? at - 1 : at);
  const excerpt = (text: string): string => {
    const from = whole(text, Math.max(0, start - CONTEXT));
    const to = whole(text, Math.min(text.length - end + CONTEXT, from + length));
    return `${from > 0 ? "…" : ""}${JSON.stringify(text.slice(from, to))}${to < text.length ? "…" : ""}`;
  };
  const characters = a.slice(0, whole(a, start)).replace(/[\udc00-\udfff]/g, "").length;
  return { excerpts: [a, b].map(excerpt), character: characters + 1 };
}
