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
  type Chunked,
  type Held,
  hasSymbolKey,
  isRecord,
  LongValue,
  linksToValue,
  type Slot,
  setField,
} from "./slot.js";
import { Refusal, SYMBOL_KEY, unsupported } from "./value-errors.js";

/** Cuts a long string's or byte array's bytes into a blob, copying them. */
export type Chunker = (bytes: Uint8Array) => Chunked;

/** A string this short is embedded even at three bytes a unit. */
const SHORT_TEXT = 169;

/** Checks a caller's value and returns a private, frozen copy of it as a slot. */
export function admit(value: unknown, chunker: Chunker): Slot {
  if (typeof value === "number") return value === 0 ? 0 : value;
  if (typeof value === "string" && value.length <= SHORT_TEXT && value.isWellFormed()) return value;
  if (typeof value === "bigint" && BigInt.asIntN(64, value) === value) return value;
  return value instanceof Cell && value.isValue ? value : admitCopy(value, chunker);
}

function admitCopy(value: unknown, chunker: Chunker): Slot {
  const admission = new Admission(chunker);
  const held = admission.copy(value);
  const { guarded, holdsCell, byteLength } = admission;
  return guarded || holdsCell || byteLength > MAX_EMBEDDED_BYTES ? new ValueCell(held, guarded) : held;
}

class Admission {
  /** The length of the encoding so far. Structures count as empty, since their length is known only once they are hashed. */
  byteLength = 0;
  guarded = false;
  holdsCell = false;

  constructor(private readonly chunker: Chunker) {}

  copy(value: unknown): Held {
    try {
      return this.any(value, 0);
    } catch (error) {
      throw error instanceof Refusal ? error.toError() : error;
    }
  }

  private count(bytes: number): void {
    this.byteLength += bytes;
    if (this.byteLength > MAX_CELL_BYTES) throw new Refusal(TOO_LARGE_FOR_CELL, true);
  }

  private any(value: unknown, depth: number): Held {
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
    else throw unsupported(value);
    return value as Held;
  }

  private structure(): void {
    this.holdsCell = true;
    this.count(4);
  }

  private text(text: string): Held {
    if (!text.isWellFormed()) throw new Refusal("A string with a lone surrogate is not a value: use toWellFormed()");
    const length = utf8Length(text);
    if (length > MAX_INLINE_BYTES) return this.long(text, length);
    this.count(headLength(length) + length);
    return text;
  }

  private bytes(bytes: Uint8Array): Held {
    if (bytes.length > MAX_INLINE_BYTES) return this.long(bytes, bytes.length);
    this.guarded = true;
    this.count(headLength(bytes.length) + bytes.length);
    return new Uint8Array(bytes);
  }

  private long(value: string | Uint8Array, length: number): LongValue {
    if (length > MAX_LONG_BYTES) {
      throw new Refusal(`A string or byte array holds at most ${MAX_LONG_BYTES} bytes: use a ChunkedBlob`, true);
    }
    this.guarded = true;
    this.count(LINK_BYTES);
    if (typeof value === "string") return new LongValue(this.chunker(toUtf8(value)), true, value);
    return new LongValue(this.chunker(value), false);
  }

  private container(source: unknown[] | Record<string, unknown>, depth: number): Held {
    if (depth > MAX_PLAIN_NESTING) {
      throw new Refusal(`Plain arrays and objects nest at most ${MAX_PLAIN_NESTING} deep`, true);
    }
    let step: string | number | undefined;
    try {
      if (Array.isArray(source)) {
        const { length } = source;
        const array: Held[] = [];
        this.count(headLength(length + 1) + 1);
        for (step = 0; step < length; step++) array.push(this.any(source[step], depth));
        return Object.freeze(array);
      }
      const shape = shapeOf(source);
      if (shape.badKey !== undefined) {
        throw new Refusal(`A key must be well-formed text of at most ${MAX_INLINE_BYTES} bytes`);
      }
      if (hasSymbolKey(source)) throw new Refusal(SYMBOL_KEY);
      const record: Record<string, Held> = {};
      this.count(shape.byteLength);
      for (step of shape.sorted) setField(record, step, this.any(source[step], depth));
      return Object.freeze(record);
    } catch (error) {
      if (error instanceof Refusal && step !== undefined) {
        error.steps.push(step);
        error.containers.push(source);
      }
      throw error;
    }
  }
}
