import { isRecord } from "../../cells/values/slot.js";
import { InvalidValueError } from "../../errors.js";
import { compareSlots } from "../../structures/values/order.js";
import type { KeyedItem } from "./build.js";
import { type Item, type Json, lineError, quote } from "./input.js";
import { keyColumns, rowKey } from "./table.js";

type Noun = "column" | "field";

const MAX_NAMES_SHOWN = 20;

const fold = (name: string): string => name.trim().normalize().toLowerCase();

/** The first names, for a message that says what there is to choose from. */
export function listNames(names: readonly string[]): string {
  const shown = names.slice(0, MAX_NAMES_SHOWN).map(quote).join(", ");
  return names.length > MAX_NAMES_SHOWN ? `${shown}, …` : shown || "none";
}

/** The name that a user means by `key`: the one spelled so, or else the only one that differs just in letter case. */
function findName(key: string, names: readonly string[], noun: Noun): string {
  const matches = names.includes(key) ? [key] : names.filter((name) => fold(name) === fold(key));
  if (matches.length === 1) return matches[0];
  if (matches.length > 1) {
    throw new InvalidValueError(`--key ${quote(key)} may be ${matches.map(quote).join(" or ")}; spell it exactly`);
  }
  const isList = key.includes(",") && key.split(",").every((part) => names.some((name) => fold(name) === fold(part)));
  const advice = isList ? `for a key of several ${noun}s, give --key for each` : `the ${noun}s are ${listNames(names)}`;
  throw new InvalidValueError(`There is no ${noun} ${quote(key)} for --key; ${advice}`);
}

/** The key as the file spells it: one name, or an array of two or more. */
export function findKey(key: string | readonly string[], names: readonly string[], noun: Noun): string | string[] {
  const found = [key].flat().map((part) => findName(part, names, noun));
  const repeat = found.find((name, at) => found.indexOf(name) < at);
  if (repeat !== undefined) throw new InvalidValueError(`--key names ${quote(repeat)} twice`);
  return found.length === 1 ? found[0] : found;
}

/**
 * Keys records by one or more of their fields. The first record settles how these are spelled. A record may come with
 * its key, as `export` writes it: as a `[key, record]` pair, or as a member of an object.
 */
export function byField(key: string | readonly string[]): (item: Item) => KeyedItem {
  let found: string | string[] | undefined;
  return ({ value: item, name, line, length }) => {
    const [given, value] = name === undefined && isPair(item) ? item : [name, item];
    if (!isRecord(value)) throw lineError(line, "--key needs objects, and this item is not one");
    found ??= findKey(key, Object.keys(value), "field");
    const missing = keyColumns({ key: found }).find((field) => !Object.hasOwn(value, field) || value[field] === null);
    if (missing !== undefined) throw lineError(line, `the key ${quote(missing)} is missing`);
    const own = rowKey<Json>(found, value);
    if (given !== undefined && compareSlots(given, own) !== 0) {
      throw lineError(line, "this object stands under a key that is not the one that --key gives it");
    }
    return { key: own, value, line, length };
  };
}

const isPair = (value: Json): value is [Json, Json] => Array.isArray(value) && value.length === 2;

/** `[key, value]` pairs, which is how a map is written as JSON Lines. */
export function byPair({ value: pair, line, length }: Item): KeyedItem {
  if (isPair(pair)) return { key: pair[0], value: pair[1], line, length };
  throw lineError(line, "--as map needs [key, value] pairs, or --key with the field that holds each key");
}
