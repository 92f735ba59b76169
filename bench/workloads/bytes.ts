// Keys and elements for the peers that hold only bytes.
import { decode, encode } from "cborg";
import { accountKey, type Element, numberOf } from "./inputs.js";

const encoder = new TextEncoder();

export const byteKey = (n: number): Uint8Array => encoder.encode(accountKey(n));

/** An integer is four bytes, with no codec to pay for. A record is CBOR. */
export const toBytes = (element: Element): Uint8Array =>
  typeof element === "number" ? Uint8Array.of(element >>> 24, element >>> 16, element >>> 8, element) : encode(element);

export const readInteger = (bytes: Uint8Array): number =>
  (bytes[0] << 24) | (bytes[1] << 16) | (bytes[2] << 8) | bytes[3];

export function numberOfBytes(bytes: Uint8Array | null): number {
  if (!bytes) return Number.NaN;
  return bytes.length === 4 ? readInteger(bytes) : numberOf(decode(bytes));
}
