import { hasSymbolKey, isRecord, mapRecord } from "../../cells/values/slot.js";
import type { Atom, Value } from "../../cells/values/types.js";
import { cycleAt, invalidAt, SYMBOL_KEY, withPathPrefix } from "../../cells/values/value-errors.js";
import { isBytes } from "../../encoding/bytes.js";
import { MAX_PLAIN_NESTING } from "../../encoding/limits.js";
import { LimitError } from "../../errors.js";
import { expand } from "../base/expand.js";
import { Structure } from "../base/structure.js";
import { ChunkedBlob } from "../blob/blob.js";
import { RrbVector } from "../rrb-vector/rrb-vector.js";
import { SortedMap } from "../sorted-map/sorted-map.js";
import { toSlot } from "./to-slot.js";

/* The rule of `fromJS` decides hashes, so it never changes. docs/format.md states it. */

/** An array or object with more entries than this becomes a structure. @internal */
export const MAX_PLAIN_ENTRIES = 64;

/** So does one that weighs more than this. */
const MAX_PLAIN_WEIGHT = 8192;

const ATOM_WEIGHT = 8;
const STRUCTURE_WEIGHT = 512;

interface Weighed {
  readonly value: unknown;
  readonly weight: number;
}

/**
 * Turns the large arrays and objects of plain data into RrbVectors and SortedMaps, so that it fits in cells and its
 * versions share them. Which are large depends on their content alone. Small ones stay plain. O(n log n).
 */
export function fromJS<T = Value>(data: unknown): T {
  const ancestors: unknown[] = [];
  const path: (string | number)[] = [];
  const converted = new Map<unknown, Weighed>();

  const convert = (value: unknown): Weighed => {
    if (!Array.isArray(value) && !isRecord(value)) return { value, weight: weighAtom(value, path) };
    if (ancestors.includes(value)) throw cycleAt(path);
    if (!Array.isArray(value) && hasSymbolKey(value)) throw invalidAt(SYMBOL_KEY, path);
    if (ancestors.length >= MAX_PLAIN_NESTING)
      throw new LimitError(`fromJS takes data nested at most ${MAX_PLAIN_NESTING} deep`);
    const known = converted.get(value);
    if (known) return known;
    let weight = ATOM_WEIGHT;
    let count = 0;
    const child = (item: unknown, step: string | number): unknown => {
      path.push(step);
      const result = convert(item);
      path.pop();
      weight += result.weight + (typeof step === "string" ? weighAtom(step, path) - ATOM_WEIGHT : 0);
      count++;
      return result.value;
    };
    ancestors.push(value);
    const plain = Array.isArray(value) ? Array.from(value, child) : mapRecord(value, child);
    ancestors.pop();
    if (count <= MAX_PLAIN_ENTRIES && weight <= MAX_PLAIN_WEIGHT) return { value: plain, weight };
    const structure = Array.isArray(plain)
      ? RrbVector.from(plain as Atom[])
      : SortedMap.from(plain as Record<string, Atom>);
    // Data that repeats one object many times over would otherwise cost its expanded size.
    converted.set(value, { value: structure, weight: STRUCTURE_WEIGHT });
    return { value: structure, weight: STRUCTURE_WEIGHT };
  };
  return convert(data).value as T;
}

/** Also checks the atom, here where its whole path is known. */
function weighAtom(value: unknown, path: readonly (string | number)[]): number {
  const isValid = typeof value === "string" ? value.isWellFormed() : isBytes(value);
  if (isValid) return ATOM_WEIGHT + (value as string | Uint8Array).length;
  try {
    toSlot(value);
  } catch (error) {
    throw withPathPrefix(path, error);
  }
  if (typeof value === "bigint") return ATOM_WEIGHT + (value < 0n ? -value : value).toString(16).length;
  return value instanceof Structure ? STRUCTURE_WEIGHT : ATOM_WEIGHT;
}

/**
 * Undoes `fromJS`: a fresh, mutable copy in which sequences and sets are arrays, blobs are bytes, and maps are objects,
 * or arrays of `[key, value]` pairs if a key is not a string. Refs are not followed. O(n).
 */
export function toJS<T = unknown>(value: unknown): T {
  return expand(value, (item) => (item instanceof ChunkedBlob ? item.toBytes() : item)) as T;
}
