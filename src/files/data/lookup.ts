import { isRecord } from "../../cells/values/slot.js";
import type { Value } from "../../cells/values/types.js";
import { Hash } from "../../encoding/hash.js";
import { InvalidValueError } from "../../errors.js";
import { HashSet } from "../../structures/trie/hash-set.js";
import { Ref } from "../../structures/values/ref.js";
import { splitPath } from "../snapshot/names.js";
import { isSnapshot } from "../snapshot/tree.js";
import { quote } from "./input.js";
import { JsonScanner } from "./json-scanner.js";
import { listNames } from "./keys.js";
import { isMap, isSequence } from "./kinds.js";
import { summarize } from "./summary.js";
import { isTable } from "./table.js";

/**
 * What a path of keys, typed as text, leads to, or `undefined`. Synchronous and pure, so it can be resolved or proved.
 * O(log n) for each key.
 *
 * A key is a field of a record, an index (negative from the end), a key of a map, an element of a set, a row of a
 * table, or a path in a snapshot. Maps and sets are asked for the string first, then for what the text spells in JSON,
 * a bigint or a hash.
 */
export function lookupPath(value: unknown, keys: readonly string[]): unknown {
  return keys.reduce((current, key) => follow(child(current, key)), follow(value));
}

/** `lookupPath`, but it throws an error that names the first key that is not there. */
export function requirePath(value: unknown, keys: readonly string[]): unknown {
  return keys.reduce((current, key, depth) => {
    const found = follow(child(current, key));
    if (found !== undefined) return found;
    const place = depth > 0 ? ` at ${keys.slice(0, depth).map(quote).join(" ")}` : "";
    const fields = isRecord(current) && !isTable(current) ? `; its fields are ${listNames(Object.keys(current))}` : "";
    throw new InvalidValueError(
      `There is no ${quote(key)} in ${isSnapshot(current) ? "the folder" : summarize(current)}${place}${fields}`,
      keys.slice(0, depth + 1),
    );
  }, follow(value));
}

function follow(value: unknown): unknown {
  while (value instanceof Ref) value = value.get();
  return value;
}

function child(value: unknown, key: string): unknown {
  if (isTable(value)) {
    const row = child(value.rows, key);
    if (row !== undefined) return row;
  }
  if (isRecord(value)) return Object.hasOwn(value, key) ? value[key] : undefined;
  if (Array.isArray(value) || isSequence(value))
    return /^(0|-?[1-9]\d*)$/.test(key) ? value.at(Number(key)) : undefined;
  if (value instanceof HashSet) return candidateKeys(key).find((element) => value.has(element));
  if (!isMap(value)) return undefined;
  for (const reading of candidateKeys(key)) {
    const found = value.get(reading);
    if (found !== undefined) return found;
  }
  if (!key.includes("/") || !isSnapshot(value)) return undefined;
  return splitPath(key).reduce<unknown>((folder, name) => (isMap(folder) ? folder.get(name) : undefined), value);
}

function candidateKeys(text: string): Value[] {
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
