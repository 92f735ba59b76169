import { toLatin1 } from "../../encoding/bytes.js";

/**
 * An atom as `JSON.stringify` can take it: a bigint as decimal text, and bytes as DAG-JSON writes them.
 * Blobs, hashes and refs are left for their own `toJSON`.
 */
export function jsonSafe(value: unknown): unknown {
  if (typeof value === "bigint") return value.toString();
  return value instanceof Uint8Array ? { "/": { bytes: toBase64(value) } } : value;
}

/**
 * The snapshots and diffs of vitest and Jest print what `toJSON` gives, in which 1n and "1" look alike. They print
 * `text()` instead for an object with these two fields, which are not enumerable, and so change nothing else.
 */
export function withSnapshotText(plain: object, text: () => string): object {
  if ("$$typeof" in plain || "toAsymmetricMatcher" in plain) return plain;
  return Object.defineProperties(plain, {
    $$typeof: { value: Symbol.for("jest.asymmetricMatcher") },
    toAsymmetricMatcher: { value: text },
  });
}

function toBase64(bytes: Uint8Array): string {
  let text = "";
  for (let start = 0; start < bytes.length; start += 48) {
    text += btoa(toLatin1(bytes, start, Math.min(48, bytes.length - start)));
  }
  return text.replace(/=?=?$/, "");
}
