import { resolve } from "../../../cells/loading/resolve.js";
import type { Change } from "../../../structures/diff/diff.js";
import { print } from "../../../structures/values/value-api.js";

export const SIGNS = { add: "+", remove: "-", change: "~" } as const;

/** The most characters of one value on a line. `--json` gives all of it. */
const MAX_SHOWN = 200;
/** How much that two long texts have in common is shown on each side of their difference. */
const CONTEXT = 30;

export const showValue = (value: unknown): string => print(value, MAX_SHOWN);

/** A key as `get` takes it: bare, unless it would then run into its neighbours. */
export function showKey(key: unknown): string {
  return typeof key === "string" && /^[^\s"\p{Cc}]+$/u.test(key) ? key : showValue(key);
}

/** The one or two values of a change. Of two that are too long to show, it says where they first differ. */
export function showSides({ before, after }: Change): string {
  const shown = [before, after].flatMap((side) => (side === undefined ? [] : [showValue(side)]));
  const isCut = shown.some((text) => text.endsWith("…"));
  if (isCut && typeof before === "string" && typeof after === "string") return showTexts(before, after);
  if (!(isCut && before instanceof Uint8Array && after instanceof Uint8Array)) return shown.join(" -> ");
  const at = before.findIndex((byte, index) => byte !== after[index]);
  return `${shown.join(" -> ")} (they differ from byte ${(at < 0 ? before.length : at) + 1})`;
}

export function showChange(change: Change): Promise<string> {
  const { type, path } = change;
  return resolve(
    () => `${SIGNS[type]} ${path.map(showKey).join(" ")}${path.length > 0 ? ": " : ""}${showSides(change)}`,
  );
}

function showTexts(a: string, b: string): string {
  const shorter = Math.min(a.length, b.length);
  let [start, end] = [0, 0];
  while (start < shorter && a[start] === b[start]) start++;
  while (start + end < shorter && a[a.length - 1 - end] === b[b.length - 1 - end]) end++;
  // No cut may split a surrogate pair.
  const whole = (text: string, at: number): number => (/[\udc00-\udfff]/.test(text[at] ?? "") ? at - 1 : at);
  const excerpt = (text: string): string => {
    const from = whole(text, Math.max(0, start - CONTEXT));
    const to = whole(text, Math.min(text.length - end + CONTEXT, from + MAX_SHOWN));
    return `${from > 0 ? "…" : ""}${JSON.stringify(text.slice(from, to))}${to < text.length ? "…" : ""}`;
  };
  const characters = a.slice(0, whole(a, start)).replace(/[\udc00-\udfff]/g, "").length;
  return `${excerpt(a)} -> ${excerpt(b)} (they differ from character ${characters + 1})`;
}
