import { isBytes, toUtf8, utf8Length } from "../../encoding/bytes.js";
import { headLength, LINK_BYTES } from "../../encoding/cbor/heads.js";
import { DIGEST_BYTES, Hash } from "../../encoding/hash.js";
import {
  MAX_CELL_BYTES,
  MAX_EMBEDDED_BYTES,
  MAX_INLINE_BYTES,
  MAX_LONG_BYTES,
  MAX_PLAIN_NESTING,
} from "../../encoding/limits.js";
import { Cell, ValueCell } from "../cell.js";
import { bigintLength } from "../codec/bigints.js";
import { shapeOf } from "../codec/shapes.js";
import { TOO_LARGE_FOR_CELL } from "../codec/writer.js";
import { Ref } from "../ref.js";
import {
  type BlobLike,
  type Frozen,
  hasSymbolKey,
  isRecord,
  LongValue,
  linksToValue,
  type Slot,
  setField,
} from "./slot.js";
import { SYMBOL_KEY, unsupported, ValueFault } from "./value-errors.js";

/** Cuts a long string's or byte array's bytes into a blob, copying them. */
export type ToBlob = (bytes: Uint8Array) => BlobLike;

/** A string this short is embedded even at three bytes a unit. */
const SHORT_TEXT = 169;

/** Checks a caller's value and returns a private, frozen copy of it as a slot. */
export function checkValue(value: unknown, toBlob: ToBlob): Slot {
  if (typeof value === "number") return value === 0 ? 0 : value;
  if (typeof value === "string" && value.length <= SHORT_TEXT && value.isWellFormed()) return value;
  if (typeof value === "bigint" && BigInt.asIntN(64, value) === value) return value;
  return value instanceof Cell && value.isValue ? value : checkAndCopy(value, toBlob);
}

function checkAndCopy(value: unknown, toBlob: ToBlob): Slot {
  const checker = new ValueChecker(toBlob);
  const frozen = checker.copy(value);
  const { needsCopy, holdsCell, byteLength } = checker;
  return needsCopy || holdsCell || byteLength > MAX_EMBEDDED_BYTES ? new ValueCell(frozen, needsCopy) : frozen;
}

class ValueChecker {
  /** The length of the encoding so far. Structures count as empty, since their length is known only once they are hashed. */
  byteLength = 0;
  needsCopy = false;
  holdsCell = false;

  constructor(private readonly toBlob: ToBlob) {}

  copy(value: unknown): Frozen {
    try {
      return this.any(value, 0);
    } catch (error) {
      throw error instanceof ValueFault ? error.toError() : error;
    }
  }

  private count(bytes: number): void {
    this.byteLength += bytes;
    if (this.byteLength > MAX_CELL_BYTES) throw new ValueFault(TOO_LARGE_FOR_CELL, true);
  }

  private any(value: unknown, depth: number): Frozen {
    if (typeof value === "string") return this.text(value);
    if (typeof value === "number") {
      const isInteger = Number.isSafeInteger(value);
      this.count(isInteger ? headLength(value < 0 ? -1 - value : value) : Number.isFinite(value) ? 9 : 3);
      return value === 0 ? 0 : value;
    }
    if (typeof value === "bigint") this.count(bigintLength(value));
    else if (value === null || typeof value === "boolean") this.count(1);
    else if (Array.isArray(value) || isRecord(value)) return this.container(value, depth + 1);
    else if (isBytes(value)) return this.bytes(value);
    else if (value instanceof Hash) this.count(4 + DIGEST_BYTES);
    else if (value instanceof Ref && linksToValue(value.link)) this.count(2 + LINK_BYTES);
    else if (value instanceof Cell && value.isValue) this.structure();
    else if (value instanceof LongValue) this.link();
    else throw unsupported(value);
    return value as Frozen;
  }

  private structure(): void {
    this.holdsCell = true;
    this.count(4);
  }

  private text(text: string): Frozen {
    if (!text.isWellFormed()) throw new ValueFault("A string with a lone surrogate is not a value: use toWellFormed()");
    const length = utf8Length(text);
    if (length > MAX_INLINE_BYTES) return this.long(text, length);
    this.count(headLength(length) + length);
    return text;
  }

  private bytes(bytes: Uint8Array): Frozen {
    if (bytes.length > MAX_INLINE_BYTES) return this.long(bytes, bytes.length);
    this.needsCopy = true;
    this.count(headLength(bytes.length) + bytes.length);
    return new Uint8Array(bytes);
  }

  private long(value: string | Uint8Array, length: number): LongValue {
    if (length > MAX_LONG_BYTES) {
      throw new ValueFault(`A string or byte array holds at most ${MAX_LONG_BYTES} bytes: use a ChunkedBlob`, true);
    }
    this.link();
    if (typeof value === "string") return new LongValue(this.toBlob(toUtf8(value)), true, value);
    return new LongValue(this.toBlob(value), false);
  }

  /** Counts a long value. One that is made already comes from a stored record that `setIn` is copying. */
  private link(): void {
    this.needsCopy = true;
    this.count(LINK_BYTES);
  }

  private container(source: unknown[] | Record<string, unknown>, depth: number): Frozen {
    if (depth > MAX_PLAIN_NESTING) {
      throw new ValueFault(`Plain arrays and objects nest at most ${MAX_PLAIN_NESTING} deep`, true);
    }
    let step: string | number | undefined;
    try {
      if (Array.isArray(source)) {
        const { length } = source;
        const array: Frozen[] = [];
        this.count(headLength(length + 1) + 1);
        for (step = 0; step < length; step++) array.push(this.any(source[step], depth));
        return Object.freeze(array);
      }
      const shape = shapeOf(source);
      if (shape.badKey !== undefined) {
        throw new ValueFault(`A key must be well-formed text of at most ${MAX_INLINE_BYTES} bytes`);
      }
      if (hasSymbolKey(source)) throw new ValueFault(SYMBOL_KEY);
      const record: Record<string, Frozen> = {};
      this.count(shape.byteLength);
      for (step of shape.sorted) setField(record, step, this.any(source[step], depth));
      return Object.freeze(record);
    } catch (error) {
      if (error instanceof ValueFault && step !== undefined) {
        error.steps.push(step);
        error.containers.push(source);
      }
      throw error;
    }
  }
}
