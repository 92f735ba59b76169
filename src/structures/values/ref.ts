import { Ref as CellRef } from "../../cells/ref.js";
import { slotLink } from "../../cells/values/slot.js";
import type { Storable } from "../../cells/values/types.js";
import { toSlot } from "./to-slot.js";

/**
 * A lazy link. Held in a value, it makes its target a cell of its own, which is stored and synced with the value
 * but loaded only by `get`.
 */
export class Ref<T> extends CellRef<T> {
  private constructor(link: never) {
    super(link);
  }

  /** A direct ref to `value`. It hashes `value` now, so that a chain of refs of any length needs no recursion later. */
  static of<T>(value: Storable<T>): Ref<T> {
    const ref = new CellRef<T>(slotLink(toSlot(value)));
    ref.hash;
    return ref;
  }

  /** The cells layer makes refs but cannot call `toSlot`, so this subclass adds `of` and accepts its instances. @internal */
  static override [Symbol.hasInstance](value: unknown): boolean {
    return value instanceof CellRef;
  }
}
