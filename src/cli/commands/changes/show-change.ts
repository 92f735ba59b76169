import { resolve } from "../../../cells/loading/resolve.js";
import { whereTextsDiffer } from "../../../files/display.js";
import type { Change } from "../../../structures/diff/diff.js";
import { print } from "../../../structures/values/value-api.js";

export const SIGNS = { add: "+", remove: "-", change: "~" } as const;

/** The most characters of one value on a line. `--json` gives all of it. */
const MAX_SHOWN = 200;

export const showValue = (value: unknown): string => print(value, MAX_SHOWN);

/** A key as `get` takes it: bare, unless it would then run into its neighbours. */
export function showKey(key: unknown): string {
  return typeof key === "string" && /^[^\s"\p{Cc}]+$/u.test(key) ? key : showValue(key);
}

/** The one or two values of a change. Of two that are too long to show, it says where they first differ. */
export function showSides({ before, after }: Change): string {
  const shown = [before, after].flatMap((side) => (side === undefined ? [] : [showValue(side)]));
  const isCut = shown.some((text) => text.endsWith("…"));
  if (isCut && typeof before === "string" && typeof after === "string") {
    const { excerpts, character } = whereTextsDiffer(before, after, MAX_SHOWN);
    return `${excerpts.join(" -> ")} (they differ from character ${character})`;
  }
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
