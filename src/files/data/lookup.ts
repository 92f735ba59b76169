import { isRecord } from "../../cells/values/slot.js";
import type { Value } from "../../cells/values/types.js";
import { Hash } from "../../encoding/hash.js";
import { InvalidValueError } from "../../errors.js";
import { SortedMap } from "../../structures/sorted-map/sorted-map.js";
import { HashSet } from "../../structures/trie/hash-set.js";
import { Ref } from "../../structures/values/ref.js";
import { equals } from "../../structures/values/value-api.js";
import { splitPath } from "../snapshot/names.js";
import { isSnapshot } from "../snapshot/tree.js";
import { quote } from "./input.js";
import { JsonScanner } from "./json-scanner.js";
import { listNames } from "./keys.js";
import { type AnyMap, isMap, isSequence } from "./kinds.js";
import { summarize } from "./summary.js";
import { isTable, keyColumns, type Table } from "./table.js";

/** How far a path of keys, typed as text, leads into a value. */
export interface Location {
  /** What the keys lead to, or `undefined`. */
  readonly value: unknown;
  /** The path to it as `diff` gives paths, if it is there. */
  readonly path: readonly unknown[];
  /** The value in which the last step was taken. */
  readonly parent: unknown;
  /** The keys of the last step are `keys.slice(start, end)`. */
  readonly start: number;
  readonly end: number;
}

/**
 * Follows a path of keys, typed as text. Synchronous and pure, so it can be resolved or proved. O(log n) for each key.
 *
 * A key is a field of a record, an index (negative from the end), a key of a map, an element of a set, a row of a
 * table, or a path in a snapshot. Maps and sets are asked for the string first, then for what the text spells in JSON,
 * a bigint or a hash. A key of several columns takes one text for each.
 */
export function locate(root: unknown, keys: readonly string[]): Location {
  let found: Location = { value: follow(root), path: [], parent: undefined, start: 0, end: 0 };
  while (found.value !== undefined && found.end < keys.length) {
    const { value: parent, end: start } = found;
    const [next, count] = step(parent, keys.slice(start));
    found = {
      value: follow(next?.value),
      path: [...found.path, ...(next?.path ?? [])],
      parent,
      start,
      end: start + count,
    };
  }
  return found;
}

/** What a path of keys leads to, or `undefined`. See `locate`. */
export function lookupPath(root: unknown, keys: readonly string[]): unknown {
  return locate(root, keys).value;
}

/** `lookupPath`, but it throws an error that names the first key that is not there. */
export function requirePath(root: unknown, keys: readonly string[]): unknown {
  const { value, parent, start, end } = locate(root, keys);
  if (value !== undefined) return value;
  const place = start > 0 ? ` at ${showKeys(keys.slice(0, start))}` : "";
  const fields = isRecord(parent) && !isTable(parent) ? `; its fields are ${listNames(Object.keys(parent))}` : "";
  const container = isSnapshot(parent) ? "the folder" : summarize(parent);
  throw new InvalidValueError(
    `There is no ${showKeys(keys.slice(start, end))} in ${container}${place}${fields}`,
    keys.slice(0, end),
  );
}

const showKeys = (keys: readonly string[]): string => keys.map(quote).join(" ");

interface Found {
  readonly value: unknown;
  readonly path: readonly unknown[];
}

const foundAt = (path: readonly unknown[], value: unknown): Found | undefined =>
  value === undefined ? undefined : { value, path };

/** One level down: what is there, and how many keys that took. */
function step(parent: unknown, keys: readonly string[]): [found: Found | undefined, count: number] {
  if (isTable(parent) && keyColumns(parent).length > 1) return rowByParts(parent, keys);
  const found = child(parent, keys[0]);
  const count = found === undefined && keys.length > 1 ? tupleLength(parent, keys[0]) : 0;
  if (count < 2 || count > keys.length) return [found, 1];
  return [findTuple(parent as SortedMap<Value, Value>, [], keys.slice(0, count)), count];
}

function rowByParts(table: Table, keys: readonly string[]): [found: Found | undefined, count: number] {
  const count = keyColumns(table).length;
  const row = keys.length >= count && isMap(table.rows) ? (table.rows as AnyMap).get(keys.slice(0, count)) : undefined;
  if (row !== undefined) return [foundAt(["rows", keys.slice(0, count)], row), count];
  const found = child(table, keys[0]);
  if (found !== undefined || candidateKeys(keys[0]).some(Array.isArray)) return [found, 1];
  if (keys.length >= count) return [undefined, count];
  // To call the row absent would mislead, since rows may start with these values.
  throw new InvalidValueError(`A row of ${summarize(table)} is named by ${count} keys, one for each of these columns`);
}

/**
 * The length of the first key of a SortedMap whose keys are arrays, or 0. Strings sort before arrays, so this reads only
 * the cells that the search for `text` has read, and adds none to a proof of absence.
 */
function tupleLength(map: unknown, text: string): number {
  if (!(map instanceof SortedMap) || map.rank(text) > 0) return 0;
  const first: unknown = map.keys().next().value;
  return Array.isArray(first) ? first.length : 0;
}

/** Tries each reading of each text, but only under a prefix that some key has. */
function findTuple(map: SortedMap<Value, Value>, prefix: Value[], texts: readonly string[]): Found | undefined {
  if (prefix.length === texts.length) return foundAt([prefix], map.get(prefix));
  const next = map.range({ gte: prefix }).next().value?.[0];
  if (!Array.isArray(next) || !equals(next.slice(0, prefix.length), prefix)) return undefined;
  for (const part of candidateKeys(texts[prefix.length])) {
    const found = findTuple(map, [...prefix, part], texts);
    if (found !== undefined) return found;
  }
  return undefined;
}

function follow(value: unknown): unknown {
  while (value instanceof Ref) value = value.get();
  return value;
}

function child(value: unknown, key: string): Found | undefined {
  const row = isTable(value) ? child(value.rows, key) : undefined;
  if (row) return foundAt(["rows", ...row.path], row.value);
  if (isRecord(value)) return foundAt([key], Object.hasOwn(value, key) ? value[key] : undefined);
  if (Array.isArray(value) || isSequence(value)) {
    const index = Number(key) < 0 ? Number(key) + (isSequence(value) ? value.size : value.length) : Number(key);
    return foundAt([index], /^(0|-?[1-9]\d*)$/.test(key) ? value.at(Number(key)) : undefined);
  }
  if (!isMap(value) && !(value instanceof HashSet)) return undefined;
  for (const candidate of candidateKeys(key)) {
    const found = isMap(value) ? value.get(candidate) : value.has(candidate) ? candidate : undefined;
    if (found !== undefined) return foundAt([candidate], found);
  }
  if (!key.includes("/") || !isSnapshot(value)) return undefined;
  const names = splitPath(key);
  return foundAt(
    names,
    names.reduce<unknown>((folder, name) => (isMap(folder) ? folder.get(name) : undefined), value),
  );
}

/** The keys that a text may stand for: itself, and then what it spells in JSON, or as a hash or a bigint. */
export function candidateKeys(text: string): Value[] {
  const candidates: Value[] = [text];
  for (const read of [parseJson, Hash.parse]) {
    try {
      candidates.push(read(text));
    } catch (error) {
      if (!(error instanceof InvalidValueError)) throw error;
    }
  }
  if (/^-?(0|[1-9]\d*)n?$/.test(text)) candidates.push(BigInt(text.replace("n", "")));
  return candidates;
}

function parseJson(text: string): Value {
  const scanner = new JsonScanner(text);
  const value = scanner.value();
  scanner.end("");
  return value;
}
