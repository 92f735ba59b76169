import { fieldsOf, Opaque, utf8, type Value } from "./model.js";

const TYPES = ["null", "boolean", "number", "bigint", "string", "bytes", "array", "record", "hash", "ref", "structure"];

function typeOf(value: Value): string {
  if (value === null) return "null";
  if (value instanceof Uint8Array) return "bytes";
  if (value instanceof Map) return "record";
  if (value instanceof Opaque) return value.type;
  return Array.isArray(value) ? "array" : typeof value;
}

function compareLists(a: Value[], b: Value[]): number {
  for (let i = 0; i < a.length && i < b.length; i++) {
    const order = compare(a[i], b[i]);
    if (order !== 0) return order;
  }
  return a.length - b.length;
}

/** The order of keys. */
export function compare(a: Value, b: Value): number {
  if (typeOf(a) !== typeOf(b)) return TYPES.indexOf(typeOf(a)) - TYPES.indexOf(typeOf(b));
  if (typeof a === "string") return Buffer.compare(utf8(a), utf8(b as string));
  if (a instanceof Uint8Array) return Buffer.compare(a, b as Uint8Array);
  if (a instanceof Opaque) return Buffer.compare(a.digest, (b as Opaque).digest);
  if (a instanceof Map) return compareLists(fieldsOf(a).flat(), fieldsOf(b as typeof a).flat());
  if (Array.isArray(a)) return compareLists(a, b as Value[]);
  if (Number.isNaN(a) || Number.isNaN(b)) return Number(Number.isNaN(a)) - Number(Number.isNaN(b));
  if (a === null || b === null) return 0;
  return Number(a > b) - Number(a < b);
}
