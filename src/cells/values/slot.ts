import { fromUtf8 } from "../../encoding/bytes.js";
import type { Digest, Hash } from "../../encoding/hash.js";
import { MAX_EMBEDDED_BYTES } from "../../encoding/limits.js";
import { InvalidCellError } from "../../errors.js";
import { Cell, ValueCell } from "../cell.js";
import { digestOfValue } from "../codec/writer.js";
import { type Link, Stub } from "../loading/stub.js";
import type { Ref } from "../ref.js";

export type Primitive = null | boolean | number | bigint | string;

export interface FrozenRecord {
  readonly [key: string]: Frozen;
}

/** A value as it is kept: checked, copied and frozen. */
export type Frozen = Primitive | Uint8Array | Hash | Ref<unknown> | Cell | LongValue | readonly Frozen[] | FrozenRecord;

/**
 * An element as a node keeps it. A small plain value that is safe to hand out stands for itself, so primitives pay
 * nothing. Any other plain value is wrapped in a ValueCell, and a large one that is not loaded is a stub.
 */
export type Slot = Frozen | Stub;

/** What this layer needs of a ChunkedBlob. */
export interface BlobLike extends Cell {
  readonly size: number;
  read(start: number, end: number): Uint8Array;
  slice(start: number, end: number): BlobLike;
  isUtf8(): boolean;
}

/** A string or byte array that is too long to write in place. */
export class LongValue {
  constructor(
    readonly blob: BlobLike,
    readonly isText: boolean,
    /** The string that it was made from, which saves decoding it again. */
    private readonly text?: string,
  ) {}

  get(): string | Uint8Array {
    if (this.text !== undefined) return this.text;
    const bytes = this.blob.read(0, this.blob.size);
    if (!this.isText) return bytes;
    const text = fromUtf8(bytes);
    if (text === undefined) throw new InvalidCellError("a long string is not valid UTF-8", this.blob.hash);
    return text;
  }
}

/** The value that a slot stands for, as a caller may have it. */
export function fromSlot<T>(slot: Slot): T {
  return (typeof slot === "object" && slot !== null ? objectFromSlot(slot) : slot) as T;
}

function objectFromSlot(slot: Slot): unknown {
  const value = slot instanceof Stub ? slot.load() : slot;
  if (!(value instanceof ValueCell)) return value;
  return value.needsCopy ? copyForCaller(value.frozen) : value.frozen;
}

/** The value in a slot as it is kept. It must not reach a caller. */
export function frozenIn(slot: Slot): Frozen {
  const value = slot instanceof Stub ? slot.load() : slot;
  return value instanceof ValueCell ? value.frozen : value;
}

/** Bytes cannot be frozen, so they are copied, along with the arrays and records around them. */
function copyForCaller(frozen: Frozen): unknown {
  if (frozen instanceof Uint8Array) return new Uint8Array(frozen);
  if (frozen instanceof LongValue) return frozen.get();
  if (Array.isArray(frozen)) return Object.freeze(frozen.map(copyForCaller));
  return isRecord(frozen) ? Object.freeze(mapRecord(frozen, copyForCaller)) : frozen;
}

export function hasLongValue(frozen: Frozen): boolean {
  return (
    frozen instanceof LongValue ||
    ((Array.isArray(frozen) || isRecord(frozen)) && Object.values<Frozen>(frozen).some(hasLongValue))
  );
}

/** Whether `value` is a plain object, of this realm or of another. */
export function isRecord(value: unknown): value is Record<string, never> {
  if (typeof value !== "object" || value === null) return false;
  const prototype = Object.getPrototypeOf(value);
  if (prototype === Object.prototype || prototype === null) return true;
  return Object.getPrototypeOf(prototype) === null && prototype.constructor?.name === "Object";
}

/** `Object.keys` would pass over such a field in silence. */
export function hasSymbolKey(record: object): boolean {
  const symbols = Object.getOwnPropertySymbols(record);
  return symbols.length > 0 && symbols.some((key) => Object.prototype.propertyIsEnumerable.call(record, key));
}

export function mapRecord<A, B>(
  record: Readonly<Record<string, A>>,
  fn: (value: A, key: string) => B,
): Record<string, B> {
  const result: Record<string, B> = {};
  for (const key of Object.keys(record)) setField(result, key, fn(record[key], key));
  return result;
}

/** Assigns a field, treating `__proto__` as an ordinary key. */
export function setField<T>(record: Record<string, T>, key: string, value: T): void {
  if (key !== "__proto__") record[key] = value;
  else Object.defineProperty(record, key, { value, enumerable: true, writable: true, configurable: true });
}

/** The slot as something with a hash of its own. */
export function slotLink(slot: Slot): Link {
  return slot instanceof Cell || slot instanceof Stub ? slot : new ValueCell(slot, false);
}

/** The digest of the value in a slot. Reads no store for a stub. */
export function slotDigest(slot: Slot): Digest {
  if (typeof slot !== "object") return digestOfValue(slot);
  if (slot instanceof Stub) return slot.knownDigest;
  return slot instanceof Cell ? slot.digest : digestOfValue(slot);
}

/** The claim on the target of a Ref. */
export function valueClaim(child: Cell): string | undefined {
  return child.isValue ? undefined : "a node or commit stands where a value must";
}

/** The claim on an element that is linked. */
export function elementClaim(child: Cell): string | undefined {
  return valueClaim(child) ?? linkedClaim(child);
}

/** The claim on anything that follows the embedding rule and is linked. */
export function linkedClaim(child: Cell): string | undefined {
  return child.digest && child.byteLength > MAX_EMBEDDED_BYTES
    ? undefined
    : `an item of at most ${MAX_EMBEDDED_BYTES} bytes must be embedded, not linked`;
}

export function linksToValue(link: Link): boolean {
  return link instanceof Stub ? link.claim === valueClaim || link.claim === elementClaim : link.isValue;
}
