import { isRecord } from "../../cells/values/slot.js";
import { InvalidValueError } from "../../errors.js";
import type { KeyedItem } from "./build.js";
import { type Item, lineError, quote } from "./input.js";

const MAX_NAMES_SHOWN = 20;

const fold = (name: string): string => name.trim().normalize().toLowerCase();

/** The first names, for a message that says what there is to choose from. */
export function listNames(names: readonly string[]): string {
  const shown = names.slice(0, MAX_NAMES_SHOWN).map(quote).join(", ");
  return names.length > MAX_NAMES_SHOWN ? `${shown}, …` : shown || "none";
}

/** The name that a user means by `key`: the one spelled so, or else the only one that differs just in letter case. */
export function findKey(key: string, names: readonly string[], noun: "column" | "field"): string {
  const matches = names.includes(key) ? [key] : names.filter((name) => fold(name) === fold(key));
  if (matches.length === 1) return matches[0];
  if (matches.length > 1) {
    throw new InvalidValueError(`--key ${quote(key)} may be ${matches.map(quote).join(" or ")}; spell it exactly`);
  }
  throw new InvalidValueError(`There is no ${noun} ${quote(key)} for --key; the ${noun}s are ${listNames(names)}`);
}

/** Records, keyed by one of their fields. The first record settles how the field is spelled. */
export async function* byField(items: AsyncIterable<Item>, key: string): AsyncGenerator<KeyedItem> {
  let name: string | undefined;
  for await (const { value, line, length } of items) {
    if (!isRecord(value)) throw lineError(line, "--key needs objects, and this item is not one");
    name ??= findKey(key, Object.keys(value), "field");
    if (!Object.hasOwn(value, name) || value[name] === null) throw lineError(line, `the key ${quote(name)} is missing`);
    yield { key: value[name], value, line, length };
  }
}

/** `[key, value]` pairs, which is how a map is written as JSON Lines. */
export async function* byPair(items: AsyncIterable<Item>): AsyncGenerator<KeyedItem> {
  for await (const { value: pair, line, length } of items) {
    if (Array.isArray(pair) && pair.length === 2) yield { key: pair[0], value: pair[1], line, length };
    else throw lineError(line, "--as map needs [key, value] pairs, or --key with the field that holds each key");
  }
}
