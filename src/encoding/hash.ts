import { InvalidValueError } from "../errors.js";
import { isBytes, toLatin1, writeLatin1 } from "./bytes.js";

/** A SHA-256 hash as 32 one-byte characters: compact, compared with `===`, and usable as a Map key. */
export type Digest = string;

export const DIGEST_BYTES = 32;

/** What precedes the digest in a CID: version 1, the dag-cbor codec, sha2-256, 32 bytes. */
export const CID_PREFIX = "\x01\x71\x12\x20";

const BASE32 = "abcdefghijklmnopqrstuvwxyz234567";

/** The last character holds three bits of the digest and two of padding, which must be zero. */
const CID_TEXT = /^bafyrei[a-h][a-z2-7]{50}[aeimquy4]$/;

/** The name of a cell or value: the SHA-256 of its encoding. Held in a value it is a name only, and never followed. */
export class Hash {
  /** @internal */
  readonly digest: Digest;

  private constructor(digest: Digest) {
    this.digest = digest;
  }

  /** @internal */
  static fromDigest(digest: Digest): Hash {
    return new Hash(digest);
  }

  /** Reads the text that `toString` gives. O(1). */
  static parse(text: string): Hash {
    if (!isHashText(text)) {
      const shown = typeof text === "string" ? JSON.stringify(text.slice(0, 80)) : `A value of type ${typeof text}`;
      throw new InvalidValueError(`${shown} is not a hash: expected a CID of 59 characters that starts with "bafyrei"`);
    }
    const digits = new Uint8Array(text.length - 1);
    for (let i = 0; i < digits.length; i++) digits[i] = BASE32.indexOf(text[i + 1]);
    return new Hash(toLatin1(regroup(digits, 5, 8), CID_PREFIX.length, DIGEST_BYTES));
  }

  /** The hash with these 32 bytes as its SHA-256 digest. O(1). */
  static fromBytes(bytes: Uint8Array): Hash {
    if (!isBytes(bytes) || bytes.length !== DIGEST_BYTES) throw new InvalidValueError("A hash is exactly 32 bytes");
    return new Hash(toLatin1(bytes, 0, DIGEST_BYTES));
  }

  /** A copy of the 32 bytes of the SHA-256 digest. O(1). */
  get bytes(): Uint8Array {
    const bytes = new Uint8Array(DIGEST_BYTES);
    writeLatin1(this.digest, bytes, 0);
    return bytes;
  }

  /** Whether `other` is the same hash. O(1). */
  equals(other: unknown): boolean {
    return other instanceof Hash && other.digest === this.digest;
  }

  /** The CID, version 1, in base32. O(1). */
  toString(): string {
    const cid = new Uint8Array(CID_PREFIX.length + DIGEST_BYTES);
    writeLatin1(CID_PREFIX, cid, 0);
    writeLatin1(this.digest, cid, CID_PREFIX.length);
    const letters = regroup(cid, 8, 5);
    for (let i = 0; i < letters.length; i++) letters[i] = BASE32.charCodeAt(letters[i]);
    return `b${toLatin1(letters, 0, letters.length)}`;
  }

  /** The CID, as from `toString`. O(1). */
  toJSON(): string {
    return this.toString();
  }

  /** @internal */
  [Symbol.for("nodejs.util.inspect.custom")](): string {
    return `Hash(${this})`;
  }
}

export function isHashText(text: unknown): boolean {
  return typeof text === "string" && CID_TEXT.test(text);
}

/** A hash or its text, as a Hash. Another library's CID, or another copy's Hash, is read through its text. */
export function toHash(hash: Hash | string): Hash {
  if (hash instanceof Hash) return hash;
  const text = typeof hash === "object" ? (hash as object | null)?.toString?.() : hash;
  return Hash.parse(isHashText(text) ? (text as string) : hash);
}

/** Cuts a string of bits into groups of another width, padding the last with zeros. */
function regroup(groups: Uint8Array, from: number, to: number): Uint8Array {
  const result = new Uint8Array(Math.ceil((groups.length * from) / to));
  let length = 0;
  let pending = 0;
  let bits = 0;
  for (let i = 0; i < groups.length; i++) {
    pending = (pending << from) | groups[i];
    for (bits += from; bits >= to; bits -= to) result[length++] = (pending >>> (bits - to)) & ((1 << to) - 1);
  }
  if (bits > 0) result[length] = (pending << (to - bits)) & ((1 << to) - 1);
  return result;
}

/** The first four bytes of a digest as a signed big-endian integer. */
export function leadingWord(digest: Digest): number {
  return (
    (digest.charCodeAt(0) << 24) | (digest.charCodeAt(1) << 16) | (digest.charCodeAt(2) << 8) | digest.charCodeAt(3)
  );
}
