import { Cell } from "../../cells/cell.js";
import { Stub } from "../../cells/loading/stub.js";
import { Ref } from "../../cells/ref.js";
import { type Frozen, frozenIn, isRecord, LongValue, type Slot, slotDigest } from "../../cells/values/slot.js";
import { compareBytes } from "../../encoding/bytes.js";
import { Hash } from "../../encoding/hash.js";

/** Whether two slots hold equal content. It loads no element, and hashes only what it cannot tell apart otherwise. */
export function sameSlot(a: Slot, b: Slot): boolean {
  if (a === b) return true;
  if (typeof a !== "object" || typeof b !== "object") return Object.is(a, b);
  if (a instanceof Stub || b instanceof Stub) return slotDigest(a) === slotDigest(b);
  return sameFrozen(frozenIn(a), frozenIn(b));
}

export function sameSlots(a: readonly Slot[], b: readonly Slot[]): boolean {
  return a.length === b.length && a.every((slot, i) => sameSlot(slot, b[i]));
}

function sameFrozen(a: Frozen, b: Frozen): boolean {
  if (Object.is(a, b)) return true;
  if (typeof a !== "object" || typeof b !== "object") return false;
  if (Array.isArray(a))
    return Array.isArray(b) && a.length === b.length && a.every((item, i) => sameFrozen(item, b[i]));
  if (a instanceof Cell || a instanceof Hash || a instanceof Ref) return a.equals(b);
  if (a instanceof Uint8Array) return b instanceof Uint8Array && compareBytes(a, b) === 0;
  if (a instanceof LongValue) return b instanceof LongValue && a.isText === b.isText && sameFrozen(a.blob, b.blob);
  if (!isRecord(a) || !isRecord(b)) return false;
  const keys = Object.keys(a);
  return (
    keys.length === Object.keys(b).length && keys.every((key) => Object.hasOwn(b, key) && sameFrozen(a[key], b[key]))
  );
}
