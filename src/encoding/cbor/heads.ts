import { CID_PREFIX, DIGEST_BYTES } from "../hash.js";

/** CBOR's major types, as the top three bits of an item's first byte. */
export const UINT = 0x00;
export const NEGATIVE = 0x20;
export const BYTES = 0x40;
export const TEXT = 0x60;
export const ARRAY = 0x80;
export const MAP = 0xa0;
export const TAG = 0xc0;

export const FALSE = 0xf4;
export const TRUE = 0xf5;
export const NULL = 0xf6;
export const FLOAT64 = 0xfb;

/** What precedes the digest in a link: tag 42, a byte string of 37, a zero byte, and the start of the CID. */
export const LINK_PREFIX = `\xd8\x2a\x58\x25\x00${CID_PREFIX}`;
export const LINK_BYTES = LINK_PREFIX.length + DIGEST_BYTES;

/** The length of the shortest head that carries `argument`. */
export function headLength(argument: number): number {
  return argument < 24 ? 1 : argument < 0x100 ? 2 : argument < 0x10000 ? 3 : argument < 0x100000000 ? 5 : 9;
}

/** The argument of a head whose bytes are known to be there. */
export function argumentAt(bytes: Uint8Array, at: number): number {
  const info = bytes[at] & 0x1f;
  if (info < 24) return info;
  let argument = 0;
  for (let i = 1, width = 1 << (info - 24); i <= width; i++) argument = argument * 0x100 + bytes[at + i];
  return argument;
}
