import type { Inspect, InspectOptions } from "./inspect.js";

/** Shared subtrees let a few cells stand for any number of elements, so "no limit" shows at most this many. */
const MAX_SHOWN = 1 << 20;

/** Lays out a collection as `inspect` lays out an Array or a Map, and reads only the elements that it shows. */
export function inspectElements(
  collection: Iterable<unknown> & { readonly size: number },
  { name, isMap }: { readonly name: string; readonly isMap: boolean },
  depth: number | null,
  options: InspectOptions,
  inspect: Inspect,
): string {
  if (depth !== null && depth < 0) return options.stylize(`[${name}]`, "special");
  const { size } = collection;
  const maxArrayLength = Math.max(Math.min(options.maxArrayLength ?? MAX_SHOWN, MAX_SHOWN), 0);
  const iterator = collection[Symbol.iterator]();
  const shown = Array.from({ length: Math.min(size, maxArrayLength) }, () => iterator.next().value);
  const left = size - shown.length;
  // One extra element makes `inspect` lay out the "more items" line, whose count is then corrected.
  if (left > 0) shown.push(isMap ? [] : 0);
  const text = inspect(isMap ? new Map(shown) : shown, { ...options, depth, maxArrayLength });
  const body = isMap ? text.slice(text.indexOf("{")) : text;
  return `${name}(${size}) ${left > 1 ? body.replace(/1 more item(?=\s*[\]}]$)/, `${left} more items`) : body}`;
}
