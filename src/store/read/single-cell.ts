import { sha256 } from "#sha256";
import { Cell } from "../../cells/cell.js";
import { NO_LOADER } from "../../cells/loading/cell-loader.js";
import { fromSlot } from "../../cells/values/slot.js";
import type { Storable, Value } from "../../cells/values/types.js";
import { isBytes } from "../../encoding/bytes.js";
import { InvalidValueError } from "../../errors.js";
import type { AnyMeasure } from "../../structures/measured-seq/measure-types.js";
import { rootCell } from "../../structures/values/value-api.js";
import { decodeCell, storeCodecs } from "./decode.js";

export interface DecodeOptions {
  /** The measures of your own that the bytes may name. */
  readonly measures?: readonly AnyMeasure[];
}

/** The bytes of a value's top cell, or of a node. Its hash is their SHA-256. Costs a hash of the value. */
export function encode<T>(value: Storable<T>): Uint8Array {
  return (value instanceof Cell ? value : rootCell(value)).encode();
}

/**
 * The value or node in one cell's bytes. Throws `InvalidCellError` unless they are its one encoding. There is no store
 * behind its links, so reading through one throws `MissingCellError` until `updateRefs` replaces it. O(bytes).
 */
export function decode<T = Value>(bytes: Uint8Array, { measures }: DecodeOptions = {}): T {
  if (!isBytes(bytes)) throw new InvalidValueError("decode takes a Uint8Array");
  const own = new Uint8Array(bytes);
  return fromSlot(decodeCell(sha256(own), own, NO_LOADER, storeCodecs(measures)).cell);
}
