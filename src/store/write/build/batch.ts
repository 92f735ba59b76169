import { ValueCell } from "../../../cells/cell.js";
import { Stub } from "../../../cells/loading/stub.js";
import { Ref } from "../../../cells/ref.js";
import { isRecord, LongValue, type Slot } from "../../../cells/values/slot.js";
import { Columns } from "../../../structures/base/columns.js";
import { Structure } from "../../../structures/base/structure.js";
import { ChunkedBlob } from "../../../structures/blob/blob.js";

/** Roughly what an element, a field or a link takes in memory. */
const ITEM_BYTES = 32;

/** Elements or entries that are gathered up to a limit on their memory. `values` is empty unless they are a map's. */
export class Batch extends Columns {
  private bytes = 0;

  constructor(private readonly maxBytes: number) {
    super();
  }

  get isFull(): boolean {
    return this.bytes >= this.maxBytes;
  }

  override add(key: Slot, value: Slot | undefined): void {
    this.keys.push(key);
    this.bytes += roughBytes(key);
    if (value === undefined) return;
    this.values.push(value);
    this.bytes += roughBytes(value);
  }
}

/** It reads nothing, so a nested structure is judged by its size alone. */
function roughBytes(slot: Slot, depth = 0): number {
  if (typeof slot === "string") return ITEM_BYTES + slot.length;
  if (typeof slot !== "object" || slot === null) return ITEM_BYTES;
  let bytes = ITEM_BYTES;
  if (Array.isArray(slot)) for (const item of slot) bytes += roughBytes(item, depth);
  else if (isRecord(slot)) for (const key in slot) bytes += roughBytes(slot[key], depth);
  else if (slot instanceof ValueCell) bytes += roughBytes(slot.frozen, depth);
  else if (slot instanceof Uint8Array) bytes += slot.length;
  else if (slot instanceof LongValue) bytes += slot.blob.size;
  else if (slot instanceof Structure) bytes += slot.size * (slot instanceof ChunkedBlob ? 1 : 4 * ITEM_BYTES);
  // Refs can form chains of any length.
  else if (slot instanceof Ref && !(slot.link instanceof Stub) && depth < 2) bytes += roughBytes(slot.link, depth + 1);
  return bytes;
}
