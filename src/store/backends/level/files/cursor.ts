import CRC32C from "crc-32/crc32c.js";

/* The files of this folder read LevelDB's formats without LevelDB, which checks few checksums and changes what it opens. */

/** Bytes do not follow LevelDB's format. */
export class MalformedError extends Error {}

/** One version of a key. It has no value if it is a deletion. */
export interface Entry {
  readonly key: Buffer;
  /** LevelDB numbers every put and deletion. The highest number of a key wins. */
  readonly sequence: number;
  readonly value: Buffer | undefined;
}

/** The CRC-32C of some bytes, continued from `seed`, as an unsigned number. */
export function crc32c(bytes: Uint8Array, seed = 0): number {
  return CRC32C.buf(bytes, seed) >>> 0;
}

/** A checksum in the form that LevelDB stores. */
export function maskCrc(crc: number): number {
  return (((crc >>> 15) | (crc << 17)) + 0xa282ead8) >>> 0;
}

/** Reads LevelDB's little-endian and variable-length fields. Throws MalformedError at the end of the bytes. */
export class Cursor {
  at = 0;

  constructor(private readonly data: Buffer) {}

  get isDone(): boolean {
    return this.at === this.data.length;
  }

  private advance(length: number): number {
    if (length > this.data.length - this.at) throw new MalformedError();
    this.at += length;
    return this.at - length;
  }

  bytes(length: number): Buffer {
    return this.data.subarray(this.advance(length), this.at);
  }

  fixed(length: number): number {
    const start = this.advance(length);
    let number = 0;
    for (let i = length - 1; i >= 0; i--) number = number * 256 + this.data[start + i];
    return number;
  }

  varint(): number {
    for (let number = 0, scale = 1; scale < 2 ** 64; scale *= 128) {
      const byte = this.data[this.advance(1)];
      number += (byte & 127) * scale;
      if (byte < 128) return number;
    }
    throw new MalformedError();
  }

  /** Bytes that follow their length. */
  slice(): Buffer {
    return this.bytes(this.varint());
  }
}

/** The result of `read`, or `undefined` if its bytes are malformed, gone or unreadable. Other errors are no damage. */
export function unlessDamaged<T>(read: () => T): T | undefined {
  try {
    return read();
  } catch (error) {
    const { code = "" } = error as NodeJS.ErrnoException;
    if (error instanceof MalformedError || ["ENOENT", "EIO", "EISDIR"].includes(code)) return undefined;
    throw error;
  }
}
