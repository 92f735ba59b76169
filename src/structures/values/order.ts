import { Cell } from "../../cells/cell.js";
import { shapeOf } from "../../cells/codec/shapes.js";
import { Ref } from "../../cells/ref.js";
import { type Frozen, type FrozenRecord, frozenIn, LongValue, type Slot } from "../../cells/values/slot.js";
import { compareBytes, compareText, toUtf8 } from "../../encoding/bytes.js";
import { Hash } from "../../encoding/hash.js";

/** The types in their order, which is part of the format. */
enum Rank {
  Null,
  Boolean,
  Number,
  Bigint,
  Text,
  Bytes,
  Array,
  Record,
  Hash,
  Ref,
  Structure,
}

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
    case Rank.Text:
      return compareText(a as string, b as string);
    case Rank.Bytes:
      return compareBytes(a as Uint8Array, b as Uint8Array);
    case Rank.Array:
      return compareTuples(a as Frozen[], b as Frozen[]);
    case Rank.Record:
      return compareTuples(flatten(a as FrozenRecord), flatten(b as FrozenRecord));
    case Rank.Hash:
    case Rank.Structure:
      return compareText((a as Hash).digest, (b as Hash).digest);
    case Rank.Ref:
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

function rankOf(value: Frozen): Rank {
  if (typeof value === "number") return Rank.Number;
  if (typeof value === "string") return Rank.Text;
  if (typeof value === "bigint") return Rank.Bigint;
  if (typeof value === "boolean") return Rank.Boolean;
  if (value === null) return Rank.Null;
  if (Array.isArray(value)) return Rank.Array;
  if (value instanceof Uint8Array) return Rank.Bytes;
  if (value instanceof LongValue) return value.isText ? Rank.Text : Rank.Bytes;
  if (value instanceof Hash) return Rank.Hash;
  if (value instanceof Ref) return Rank.Ref;
  return value instanceof Cell ? Rank.Structure : Rank.Record;
}
