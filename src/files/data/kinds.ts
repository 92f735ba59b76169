import { isRecord } from "../../cells/values/slot.js";
import type { Value } from "../../cells/values/types.js";
import { MeasuredSeq } from "../../structures/measured-seq/measured-seq.js";
import { RrbVector } from "../../structures/rrb-vector/rrb-vector.js";
import { SortedMap } from "../../structures/sorted-map/sorted-map.js";
import { HashMap } from "../../structures/trie/hash-map.js";
import { HashSet } from "../../structures/trie/hash-set.js";
import { Vector } from "../../structures/vector/vector.js";

export type AnyMap = HashMap<Value, Value> | SortedMap<Value, Value>;
export type AnySequence = Vector<Value> | RrbVector<Value> | MeasuredSeq<Value, Value>;
export type AnyCollection = AnyMap | AnySequence | HashSet<Value>;

export function isMap(value: unknown): value is AnyMap {
  return value instanceof HashMap || value instanceof SortedMap;
}

export function isSequence(value: unknown): value is AnySequence {
  return value instanceof Vector || value instanceof RrbVector || value instanceof MeasuredSeq;
}

export function isCollection(value: unknown): value is AnyCollection {
  return isMap(value) || isSequence(value) || value instanceof HashSet;
}

/** "a string", "an array", "a HashMap", for a message. */
export function describeType(value: unknown): string {
  if (value === null || value === undefined) return String(value);
  const name = typeof value !== "object" ? typeof value : isRecord(value) ? "record" : value.constructor.name;
  return Array.isArray(value) ? "an array" : `${/^([AEIO]|Rrb)/.test(name) ? "an" : "a"} ${name}`;
}
