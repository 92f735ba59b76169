import { Cell } from "../../cells/cell.js";
import { shapeOf } from "../../cells/codec/shapes.js";
import { Ref } from "../../cells/ref.js";
import { type Frozen, type FrozenRecord, frozenIn, LongValue, type Slot } from "../../cells/values/slot.js";
import { compareBytes, compareText, toUtf8 } from "../../encoding/bytes.js";
import { Hash } from "../../encoding/hash.js";

/* The types in their order, which is part of the format. */
const NULL = 0;
const BOOLEAN = 1;
const NUMBER = 2;
const BIGINT = 3;
const TEXT = 4;
const BYTES = 5;
const ARRAY = 6;
const RECORD = 7;
const HASH = 8;
const REF = 9;
const STRUCTURE = 10;

/** The one total order on values: negative, zero or positive. It gives zero only for equal content. */
export function compareSlots(a: Slot, b: Slot): number {
  if (typeof a === "string" && typeof b === "string") return compareText(a, b);
  return a === b ? 0 : compareFrozen(frozenIn(a), frozenIn(b));
}

function compareFrozen(a: Frozen, b: Frozen): number {
  const rank = rankOf(a);
  const byType = rank - rankOf(b);
  if (byType !== 0) return byType;
  if (a instanceof LongValue || b instanceof LongValue) return compareLong(a, b);
  switch (rank) {
    case TEXT:
      return compareText(a as string, b as string);
    case BYTES:
      return compareBytes(a as Uint8Array, b as Uint8Array);
    case ARRAY:
      return compareTuples(a as Frozen[], b as Frozen[]);
    case RECORD:
      return compareTuples(flatten(a as FrozenRecord), flatten(b as FrozenRecord));
    case HASH:
    case STRUCTURE:
      return compareText((a as Hash).digest, (b as Hash).digest);
    case REF:
      return compareText((a as Ref<unknown>).hash.digest, (b as Ref<unknown>).hash.digest);
    default:
      return compareScalars(a as number, b as number);
  }
}

/** How much of a long value a comparison reads. It is more than any value that is not long has. */
const WINDOW = 1 << 20;

/**
 * Orders two strings, or two byte arrays, of which one or both are long. UTF-8 sorts as its code points do. A few cells
 * can stand for hundreds of megabytes, so the prefix that two share is found by hashes, and is not read.
 */
function compareLong(a: Frozen, b: Frozen): number {
  let shared = 0;
  if (a instanceof LongValue && b instanceof LongValue) {
    for (let most = Math.min(a.blob.size, b.blob.size); most - shared >= WINDOW; ) {
      const middle = Math.floor((shared + most) / 2);
      if (a.blob.slice(0, middle).digest === b.blob.slice(0, middle).digest) shared = middle;
      else most = middle;
    }
  }
  const window = (value: Frozen): Uint8Array => {
    if (value instanceof LongValue) return value.blob.read(shared, Math.min(shared + WINDOW, value.blob.size));
    return typeof value === "string" ? toUtf8(value) : (value as Uint8Array);
  };
  return compareBytes(window(a), window(b));
}

/** NaN comes after every other number. */
function compareScalars(a: number, b: number): number {
  return a < b ? -1 : a > b ? 1 : Number(Number.isNaN(a)) - Number(Number.isNaN(b));
}

function compareTuples(a: readonly Frozen[], b: readonly Frozen[]): number {
  for (let i = 0; i < a.length && i < b.length; i++) {
    const order = compareFrozen(a[i], b[i]);
    if (order !== 0) return order;
  }
  return a.length - b.length;
}

function flatten(record: FrozenRecord): Frozen[] {
  return shapeOf(record).sorted.flatMap((key): Frozen[] => [key, record[key]]);
}

function rankOf(value: Frozen): number {
  if (typeof value === "number") return NUMBER;
  if (typeof value === "string") return TEXT;
  if (typeof value === "bigint") return BIGINT;
  if (typeof value === "boolean") return BOOLEAN;
  if (value === null) return NULL;
  if (Array.isArray(value)) return ARRAY;
  if (value instanceof Uint8Array) return BYTES;
  if (value instanceof LongValue) return value.isText ? TEXT : BYTES;
  if (value instanceof Hash) return HASH;
  if (value instanceof Ref) return REF;
  return value instanceof Cell ? STRUCTURE : RECORD;
}
