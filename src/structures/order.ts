import { Cell } from "../cells/cell.js";
import { Ref } from "../cells/ref.js";
import { shapeOf } from "../cells/shapes.js";
import { type Held, type HeldRecord, heldIn, LongValue, type Slot } from "../cells/values.js";
import { compareBytes, compareText } from "../encoding/bytes.js";
import { Hash } from "../encoding/hash.js";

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
  return a === b ? 0 : compareHeld(heldIn(a), heldIn(b));
}

function compareHeld(first: Held, second: Held): number {
  const rank = rankOf(first);
  const byType = rank - rankOf(second);
  if (byType !== 0) return byType;
  const a = first instanceof LongValue ? first.get() : first;
  const b = second instanceof LongValue ? second.get() : second;
  switch (rank) {
    case Rank.Text:
      return compareText(a as string, b as string);
    case Rank.Bytes:
      return compareBytes(a as Uint8Array, b as Uint8Array);
    case Rank.Array:
      return compareTuples(a as Held[], b as Held[]);
    case Rank.Record:
      return compareTuples(flatten(a as HeldRecord), flatten(b as HeldRecord));
    case Rank.Hash:
    case Rank.Structure:
      return compareText((a as Hash).digest, (b as Hash).digest);
    case Rank.Ref:
      return compareText((a as Ref<unknown>).hash.digest, (b as Ref<unknown>).hash.digest);
    default:
      return compareScalars(a as number, b as number);
  }
}

/** NaN comes after every other number. */
function compareScalars(a: number, b: number): number {
  return a < b ? -1 : a > b ? 1 : Number(Number.isNaN(a)) - Number(Number.isNaN(b));
}

function compareTuples(a: readonly Held[], b: readonly Held[]): number {
  for (let i = 0; i < a.length && i < b.length; i++) {
    const order = compareHeld(a[i], b[i]);
    if (order !== 0) return order;
  }
  return a.length - b.length;
}

function flatten(record: HeldRecord): Held[] {
  return shapeOf(record).sorted.flatMap((key): Held[] => [key, record[key]]);
}

function rankOf(value: Held): Rank {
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
