import { toLatin1 } from "../bytes.js";
import { DIGEST_BYTES, type Digest } from "../hash.js";
import { BYTES, LINK_BYTES, TAG, TEXT } from "./heads.js";

/**
 * Where the digest of each link starts in a cell's bytes, in order. A link is the only tag that a cell can hold. It
 * checks nothing: for bytes that are no cell, the offsets are in range and mean nothing. O(items).
 */
export function linkOffsets(bytes: Uint8Array): number[] {
  const offsets: number[] = [];
  for (let at = 0; at + LINK_BYTES <= bytes.length; ) {
    const major = bytes[at] & 0xe0;
    if (major === TAG) {
      at += LINK_BYTES;
      offsets.push(at - DIGEST_BYTES);
      continue;
    }
    let argument = bytes[at++] & 0x1f;
    if (argument >= 24) {
      const end = at + (1 << ((argument - 24) & 3));
      for (argument = 0; at < end; at++) argument = argument * 0x100 + bytes[at];
    }
    if (major === BYTES || major === TEXT) at += argument;
  }
  return offsets;
}

/** The digests that a cell links to, in order, without decoding it. */
export function linksOf(bytes: Uint8Array): Digest[] {
  return linkOffsets(bytes).map((at) => toLatin1(bytes, at, DIGEST_BYTES));
}
