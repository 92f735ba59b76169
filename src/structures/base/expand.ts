import { Cell } from "../../cells/cell.js";
import { isRecord, mapRecord } from "../../cells/values/slot.js";
import { MAX_TOTAL_NESTING } from "../../encoding/limits.js";
import { LimitError } from "../../errors.js";
import { checkArrayLength } from "./arguments.js";

interface Expandable extends Cell {
  readonly size: number;
  toPlain(convert: (part: unknown) => unknown): unknown;
}

/** The count of a collection that expands to fewer items is not cached. */
const MIN_REMEMBERED = 256;

/**
 * A value with each collection in it as plain data, and with `atom`'s result for whatever holds no values.
 *
 * A few shared cells can stand for any number of items. So the first pass does not expand a repeated collection, and
 * only adds its count, which refuses a value that is too large before memory is spent. If it skipped any, a second
 * pass copies everything.
 */
export function expand(value: unknown, atom: (item: unknown) => unknown): unknown {
  const counts = new Map<unknown, number>();
  // The value itself is not one of its items.
  let total = -1;
  let hasGaps = false;
  let isFirstPass = true;

  const convert = (item: unknown, depth: number): unknown => {
    if (isFirstPass) checkArrayLength(++total);
    if (typeof item !== "object" || item === null) return atom(item);
    if (depth > MAX_TOTAL_NESTING) throw new LimitError(`Plain data is made from at most ${MAX_TOTAL_NESTING} levels`);
    const child = (part: unknown): unknown => convert(part, depth + 1);
    if (Array.isArray(item)) return item.map(child);
    if (isRecord(item)) return mapRecord(item, child);
    if (!isCollection(item)) return atom(item);
    if (!isFirstPass) return item.toPlain(child);
    const key = item.knownDigest || item;
    const [before, known] = [total, counts.get(key)];
    checkArrayLength(total + (known ?? item.size));
    total += known ?? 0;
    hasGaps ||= known !== undefined;
    const plain = known === undefined ? item.toPlain(child) : undefined;
    if (total - before >= MIN_REMEMBERED) counts.set(key, total - before);
    return plain;
  };

  const first = convert(value, 0);
  isFirstPass = false;
  return hasGaps ? convert(value, 0) : first;
}

function isCollection(item: object): item is Expandable {
  return item instanceof Cell && "toPlain" in item;
}
