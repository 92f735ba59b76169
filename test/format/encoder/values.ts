import { blobHeader } from "./blob.js";
import { cellOf, hashOf, type Item, map } from "./cells.js";
import { Opaque, utf8, type Value } from "./model.js";

const MAX_INLINE = 65_536;
const MAX_NESTING = 256;

function bigintItem(value: bigint): Item {
  if (Number.isSafeInteger(Number(value))) return [1, Number(value)];
  const digits = (value < 0n ? -value : value).toString(16);
  return [1, value < 0n, Buffer.from(digits.length % 2 ? `0${digits}` : digits, "hex")];
}

function numberItem(value: number): Item {
  if (Number.isNaN(value)) return [2, 0];
  if (!Number.isFinite(value)) return [2, Math.sign(value)];
  return value === 0 ? 0 : value;
}

/** The encoding of a value that stands within `depth` arrays and records. */
export function itemOf(value: Value, depth = 0): Item {
  if (value === null || typeof value === "boolean") return value;
  if (typeof value === "number") return numberItem(value);
  if (typeof value === "bigint") return bigintItem(value);
  if (typeof value === "string") return Buffer.byteLength(value) > MAX_INLINE ? [5, blobHeader(utf8(value))] : value;
  if (value instanceof Uint8Array) return value.length > MAX_INLINE ? [6, blobHeader(value)] : value;
  if (value instanceof Opaque) return value.item;
  if (depth === MAX_NESTING) throw new RangeError("The nesting is over the limit");
  if (Array.isArray(value)) return [0, ...value.map((element) => itemOf(element, depth + 1))];
  if ([...value.keys()].some((key) => utf8(key).length > MAX_INLINE)) throw new RangeError("A key is over the limit");
  return map([...value].map(([key, field]) => [key, itemOf(field, depth + 1)]));
}

export const hash = (digest: Uint8Array): Opaque => new Opaque("hash", [3, digest], digest);

export function ref(target: Value): Opaque {
  const { cid } = cellOf(itemOf(target));
  return new Opaque("ref", [4, cid], cid.multihash.digest);
}

export const structure = (header: Item): Opaque => new Opaque("structure", header, hashOf(header));
