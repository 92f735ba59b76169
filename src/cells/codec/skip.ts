import { fromUtf8 } from "../../encoding/bytes.js";
import { argumentAt } from "../../encoding/cbor/heads.js";

/*
 * These functions skip one encoded item without decoding it. Each returns where the item ends, or -1 if it cannot tell
 * that the item is valid. The caller then decodes it, so the reader alone decides what is an error. No byte at or after
 * `end` matters.
 * The numbers are literals, since V8 does not fold an imported constant.
 */

/** Set by `skipItem` when it passes a link. */
export const skipped = { hasLink: false };

/** Skips an item of a cell that has been checked before. It makes sure only that the item ends by `end`. */
export function skipItem(bytes: Uint8Array, start: number, end: number): number {
  let at = start;
  for (let left = 1; left > 0; left--) {
    if (at >= end) return -1;
    const first = bytes[at++];
    let argument = first & 0x1f;
    if (argument >= 24) {
      if (argument > 27) return -1;
      const width = 1 << (argument - 24);
      if (first >= 0x40 && first < 0xc0) {
        // No length or count in an embedded item needs more than two bytes.
        if (width > 2 || at + width > end) return -1;
        argument = width === 1 ? bytes[at] : (bytes[at] << 8) | bytes[at + 1];
      }
      at += width;
    }
    if (first < 0x40 || first >= 0xe0) continue;
    if (first < 0x80) at += argument;
    else if (first < 0xa0) left += argument;
    else if (first < 0xc0) left += 2 * argument;
    else {
      skipped.hasLink = true;
      left++;
    }
  }
  return at <= end ? at : -1;
}

/** Deeper values are left to the reader. */
const MAX_DEPTH = 32;

const floatBytes = /* @__PURE__ */ new DataView(/* @__PURE__ */ new ArrayBuffer(8));

/** Skips a plain value that has no link or structure in it, and checks every rule of the format on the way. */
export function skipPlainValue(bytes: Uint8Array, start: number, end: number, depth = 0): number {
  if (start >= end) return -1;
  const first = bytes[start];
  if (first >= 0xc0)
    return first >= 0xf4 && first <= 0xf6 ? start + 1 : first === 0xfb ? skipFloat(bytes, start, end) : -1;
  let at = start + 1;
  let argument = first & 0x1f;
  if (argument >= 24) {
    at = skipLongHead(bytes, start, end);
    if (first < 0x40 || at < 0) return at;
    argument = argumentAt(bytes, start);
  }
  if (first < 0x40) return at;
  if (argument > end - at) return -1;
  if (first < 0x60) return at + argument;
  if (first < 0x80) return isUtf8(bytes, at, at + argument) ? at + argument : -1;
  if (depth === MAX_DEPTH) return -1;
  return first < 0xa0
    ? skipKinded(bytes, at, end, argument - 1, depth + 1)
    : skipRecord(bytes, at, end, argument, depth + 1);
}

/** Skips a head of several bytes, which must be in its shortest form. One of 2^52 or more is left to the reader. */
function skipLongHead(bytes: Uint8Array, start: number, end: number): number {
  const info = bytes[start] & 0x1f;
  const after = start + 1 + (1 << (info - 24));
  if (info > 27 || after > end) return -1;
  const high = bytes[start + 1];
  if (info < 26) return high >= (info === 24 ? 24 : 1) ? after : -1;
  if (info === 26) return (high | bytes[start + 2]) !== 0 ? after : -1;
  return high === 0 && bytes[start + 2] < 0x10 && (bytes[start + 2] | bytes[start + 3] | bytes[start + 4]) !== 0
    ? after
    : -1;
}

function skipFloat(bytes: Uint8Array, start: number, end: number): number {
  if (start + 9 > end) return -1;
  for (let i = 0; i < 8; i++) floatBytes.setUint8(i, bytes[start + 1 + i]);
  const value = floatBytes.getFloat64(0);
  return Number.isFinite(value) && !Number.isSafeInteger(value) ? start + 9 : -1;
}

function isUtf8(bytes: Uint8Array, start: number, end: number): boolean {
  let seen = 0;
  for (let i = start; i < end; i++) seen |= bytes[i];
  return seen < 0x80 || fromUtf8(bytes.subarray(start, end)) !== undefined;
}

function skipRecord(bytes: Uint8Array, start: number, end: number, fields: number, depth: number): number {
  let at = start;
  for (let i = 0, previous = -1; i < fields; i++) {
    const key = at;
    at = (bytes[key] & 0xe0) === 0x60 ? skipPlainValue(bytes, key, end) : -1;
    if (at < 0) return -1;
    if (previous >= 0) {
      // A head carries its length, so comparing from the heads on puts shorter keys first.
      let same = 0;
      while (key + same < at && bytes[previous + same] === bytes[key + same]) same++;
      if (key + same === at || bytes[previous + same] > bytes[key + same]) return -1;
    }
    previous = key;
    at = skipPlainValue(bytes, at, end, depth);
    if (at < 0) return -1;
  }
  return at;
}

/** Skips an array (kind 0), a bigint (kind 1) or a hash (kind 3). `start` is at the kind. */
function skipKinded(bytes: Uint8Array, start: number, end: number, fields: number, depth: number): number {
  if (fields < 0) return -1;
  const kind = bytes[start];
  let at = start + 1;
  if (kind === 0) {
    for (let i = 0; i < fields && at >= 0; i++) at = skipPlainValue(bytes, at, end, depth);
    return at;
  }
  const next = bytes[at];
  if (fields === 1) {
    const isSound = kind === 1 ? next < 0x40 : kind === 3 && next === 0x58 && bytes[at + 1] === 32;
    return isSound ? skipPlainValue(bytes, at, end) : -1;
  }
  // A sign, and a magnitude of 8 to 23 bytes with no leading zero.
  const isLargeBigint =
    kind === 1 && fields === 2 && (next === 0xf4 || next === 0xf5) && bytes[at + 1] >= 0x48 && bytes[at + 1] < 0x58;
  return isLargeBigint && bytes[at + 2] !== 0 ? skipPlainValue(bytes, at + 1, end) : -1;
}
