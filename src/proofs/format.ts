import { compareBytes } from "../encoding/bytes.js";
import { ARRAY, BYTES, FLOAT64, LINK_BYTES, MAP, TAG, TEXT } from "../encoding/cbor/heads.js";
import { CborReader } from "../encoding/cbor/reader.js";
import { InvalidValueError } from "../errors.js";

/*
 * A proof is a header and then the root cell, as CBOR with three short forms, whose first bytes no cell uses.
 * docs/proofs.md specifies it.
 */

/** "mcp" and the version. */
export const HEADER = /* @__PURE__ */ Uint8Array.of(0x6d, 0x63, 0x70, 1);

/** A link, as the 32 bytes of its digest. */
export const LINK_BY_DIGEST = 0xdc;

/** A link, as the cell that it leads to. */
export const LINK_BY_CELL = 0xdd;

/** Plus `n`: a text that is the cell's previous text, apart from its last `n` bytes, which follow. */
export const TEXT_BY_ENDING = 0xc0;
export const MAX_ENDING = 23;

export const DEFAULT_MAX_BYTES = 64 << 20;

export interface ProofLimit {
  /** The most bytes that the cells of the proof may have together. 64 MiB by default. */
  readonly maxBytes?: number;
}

export function maxBytesOf({ maxBytes = DEFAULT_MAX_BYTES }: ProofLimit): number {
  if (typeof maxBytes === "number" && maxBytes >= 0) return maxBytes;
  throw new InvalidValueError(`maxBytes is a number of bytes, zero or more, not ${maxBytes}`);
}

/** Reads CBOR a token at a time: a head with its content, where the items of an array or map are tokens of their own. */
export class TokenReader extends CborReader {
  /** How many items belong to the last token. */
  items = 0;

  token(): Uint8Array {
    const start = this.position;
    const first = this.peek();
    const major = first & 0xe0;
    this.items = 0;
    if (major === TAG) this.take(LINK_BYTES);
    else if (major > TAG) this.take(first === FLOAT64 ? 9 : 1);
    else if (major === BYTES || major === TEXT) this.take(this.head(major));
    else if (major === ARRAY) this.items = this.arrayLength();
    else if (major === MAP) this.items = 2 * this.mapLength();
    else this.head(major);
    return this.buffer.subarray(start, this.position);
  }

  raw(length: number): Uint8Array {
    return this.buffer.subarray(this.take(length), this.position);
  }
}

export function isText(token: Uint8Array): boolean {
  return (token[0] & 0xe0) === TEXT;
}

export function sameBytes(a: Uint8Array, b: Uint8Array): boolean {
  return compareBytes(a, b) === 0;
}
