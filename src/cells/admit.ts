import { isBytes, toUtf8, utf8Length } from "../encoding/bytes.js";
import { headLength, LINK_BYTES } from "../encoding/cbor-heads.js";
import { InvalidValueError, LimitError } from "../encoding/errors.js";
import { DIGEST_BYTES, Hash } from "../encoding/hash.js";
import {
  MAX_CELL_BYTES,
  MAX_EMBEDDED_BYTES,
  MAX_INLINE_BYTES,
  MAX_LONG_BYTES,
  MAX_PLAIN_NESTING,
} from "../encoding/limits.js";
import { bigintLength } from "./bigints.js";
import { Cell, ValueCell } from "./cell.js";
import { Ref } from "./ref.js";
import { shapeOf } from "./shapes.js";
import { type Chunked, type Held, isRecord, LongValue, linksToValue, type Slot, setField } from "./values.js";
import { tooLargeForCell } from "./writer.js";

/** Cuts a long string's or byte array's bytes into a blob, copying them. */
export type Chunker = (bytes: Uint8Array) => Chunked;

/** A string this short is embedded even at three bytes a unit. */
const SHORT_TEXT = 169;

const ADVICE: Readonly<Record<string, string>> = {
  undefined: "use null, or leave the field out",
  Date: "use date.getTime() or date.toISOString()",
  Map: "use HashMap.from(map) or SortedMap.from(map)",
  Set: "use HashSet.from(set)",
  Promise: "await it first",
  ArrayBuffer: "use a Uint8Array",
};

/** Checks a caller's value and returns a private, frozen copy of it as a slot. */
export function admit(value: unknown, chunker: Chunker): Slot {
  if (typeof value === "number") return value === 0 ? 0 : value;
  if (typeof value === "string" && value.length <= SHORT_TEXT && value.isWellFormed()) return value;
  if (typeof value === "bigint" && BigInt.asIntN(64, value) === value) return value;
  if (value instanceof Cell && value.isValue) return value;
  const admission = new Admission(chunker);
  const held = admission.copy(value);
  const { guarded, holdsCell, byteLength } = admission;
  return guarded || holdsCell || byteLength > MAX_EMBEDDED_BYTES ? new ValueCell(held, guarded) : held;
}

/** Thrown at the fault. Each level adds its step on the way out, so a value that is sound pays nothing for paths. */
class Refusal {
  readonly steps: (string | number)[] = [];
  readonly containers: object[] = [];

  constructor(
    readonly problem: string,
    readonly isTooDeep = false,
  ) {}

  toError(): Error {
    const path = this.steps.toReversed();
    if (!this.isTooDeep) return new InvalidValueError(`${this.problem}${describePath(path)}`, path);
    const outerFirst = this.containers.toReversed();
    const repeat = outerFirst.findIndex((container, depth) => outerFirst.indexOf(container) < depth);
    if (repeat < 0) return new LimitError(`${this.problem}${describePath(path.slice(0, 8))}…`);
    const cycle = path.slice(0, repeat);
    return new InvalidValueError(`A value cannot contain itself: there is a cycle${describePath(cycle)}`, cycle);
  }
}

export function describePath(path: readonly (string | number)[]): string {
  const step = (key: string | number): string =>
    typeof key === "string" && /^[A-Za-z_$][\w$]*$/.test(key) ? `.${key}` : `[${JSON.stringify(key)}]`;
  return path.length === 0 ? "" : ` (at value${path.map(step).join("")})`;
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
    if (this.byteLength > MAX_CELL_BYTES) throw tooLargeForCell();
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
    if (length > MAX_INLINE_BYTES)
      return new LongValue(
        this.chunk(length, () => toUtf8(text)),
        true,
        text,
      );
    this.count(headLength(length) + length);
    return text;
  }

  private bytes(bytes: Uint8Array): Held {
    if (bytes.length > MAX_INLINE_BYTES)
      return new LongValue(
        this.chunk(bytes.length, () => bytes),
        false,
      );
    this.guarded = true;
    this.count(headLength(bytes.length) + bytes.length);
    return new Uint8Array(bytes);
  }

  private chunk(length: number, bytes: () => Uint8Array): Chunked {
    if (length > MAX_LONG_BYTES) {
      throw new LimitError(`A string or byte array holds at most ${MAX_LONG_BYTES} bytes: use a ChunkedBlob`);
    }
    this.guarded = true;
    this.count(LINK_BYTES);
    return this.chunker(bytes());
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

function unsupported(value: unknown): Refusal {
  if (value instanceof Cell || value instanceof Ref) {
    return new Refusal("A node of a structure is not a value: use the structure itself");
  }
  const name = typeof value === "object" ? (value?.constructor?.name ?? "object") : typeof value;
  const isForeign = typeof value === "object" && value !== null && ("knownDigest" in value || "digest" in value);
  const advice = Object.hasOwn(ADVICE, name)
    ? ADVICE[name]
    : isForeign
      ? "if it comes from another copy of merkle-cells, load one copy only"
      : "use a plain object, an array, a Uint8Array or a structure";
  return new Refusal(`${typeof value === "object" ? `An instance of ${name}` : name} is not a value: ${advice}`);
}
