import { isRecord, mapRecord } from "../cells/values.js";
import { toLatin1 } from "../encoding/bytes.js";

/**
 * A value as `JSON.stringify` can take it: a bigint as decimal text, and bytes as DAG-JSON writes them.
 * Structures, hashes and refs are left for their own `toJSON`.
 */
export function jsonSafe(value: unknown): unknown {
  if (typeof value === "bigint") return value.toString();
  if (value instanceof Uint8Array) return { "/": { bytes: toBase64(value) } };
  if (Array.isArray(value)) return value.map(jsonSafe);
  return isRecord(value) ? mapRecord(value, jsonSafe) : value;
}

function toBase64(bytes: Uint8Array): string {
  let text = "";
  for (let start = 0; start < bytes.length; start += 48) {
    text += btoa(toLatin1(bytes, start, Math.min(48, bytes.length - start)));
  }
  return text.replace(/=?=?$/, "");
}
