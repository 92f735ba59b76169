import { isRecord } from "../../../cells/values/slot.js";
import type { Value } from "../../../cells/values/types.js";
import { InvalidValueError } from "../../../errors.js";
import { isCollection, isMap, isSequence } from "../../../files/data/kinds.js";
import { candidateKeys } from "../../../files/data/lookup.js";
import { HashSet } from "../../../structures/trie/hash-set.js";
import { Ref } from "../../../structures/values/ref.js";
import { equals } from "../../../structures/values/value-api.js";
import { labelOf, preview } from "../text.js";

/* One view of every kind of container. The functions read cells, so call them within `store.resolve`. */

/** A field, an entry or an element. */
export interface Part {
  /** A map's key or a record's field name. */
  readonly key?: Value;
  readonly label: string;
  /** How an address names it. Absent for the result of a search that has no such name. */
  readonly step?: string;
  readonly value: unknown;
}

/** The number of parts, or `undefined` if the value is not a container. It reads no cell. */
export function sizeOf(value: unknown): number | undefined {
  if (isCollection(value)) return value.size;
  if (Array.isArray(value)) return value.length;
  if (value instanceof Ref) return 1;
  return isRecord(value) ? Object.keys(value).length : undefined;
}

const keyFrom = (text: string): Value | undefined => candidateKeys(text).find((key) => typeof key !== "string");

/**
 * A step is a key that is text, with a leading "@" doubled; or "@:" and the spelling of another key; or "@" and a
 * position. Keys are preferred, since they stay right while a head moves.
 */
function stepOf(key: Value, index?: number): string | undefined {
  if (typeof key === "string") return key.replace(/^@/, "@@");
  const spelled = keyFrom(preview(key));
  if (spelled !== undefined && equals(spelled, key)) return `@:${preview(key)}`;
  return index === undefined ? undefined : `@${index}`;
}

function keyedPart(key: Value, value: unknown, index?: number): Part {
  return { key, label: labelOf(key), step: stepOf(key, index), value };
}

export function partAt(container: unknown, index: number): Part {
  if (container instanceof Ref) return { label: "target", step: "@0", value: container.get() };
  if (isMap(container)) return keyedPart(...(container.at(index) as [Value, Value]), index);
  if (isRecord(container)) {
    const key = Object.keys(container)[index];
    return keyedPart(key, container[key]);
  }
  return { label: String(index), step: `@${index}`, value: (container as readonly unknown[]).at(index) };
}

export function partWithKey(container: unknown, key: Value): Part | undefined {
  if (container instanceof HashSet) return container.has(key) ? { ...keyedPart(key, key), label: "member" } : undefined;
  if (Array.isArray(container) || isSequence(container)) return partWithin(container, key);
  const isField = isRecord(container) && typeof key === "string" && Object.hasOwn(container, key);
  const value = isMap(container) ? container.get(key) : isField ? container[key] : undefined;
  return value === undefined ? undefined : keyedPart(key, value);
}

function partWithin(container: unknown, index: unknown): Part | undefined {
  const isIndex = typeof index === "number" && Number.isInteger(index) && index >= 0;
  return isIndex && index < (sizeOf(container) ?? 0) ? partAt(container, index) : undefined;
}

/** Each part whose key the text can spell: as a string, as JSON, as a bigint or as a hash. */
export function findParts(container: unknown, text: string): Part[] {
  return candidateKeys(text).flatMap((key) => partWithKey(container, key) ?? []);
}

/** The part that a step of an address names. */
export function follow(container: unknown, step: string): Part {
  const key = step.startsWith("@:") ? keyFrom(step.slice(2)) : step.replace(/^@@/, "@");
  const part = /^@\d+$/.test(step)
    ? partWithin(container, Number(step.slice(1)))
    : key !== undefined && partWithKey(container, key);
  if (part) return part;
  throw new InvalidValueError(`There is no ${JSON.stringify(step)} in this version's ${preview(container, 60)}`);
}
