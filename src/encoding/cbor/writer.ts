import { utf8Length, writeLatin1, writeUtf8 } from "../bytes.js";
import type { Digest } from "../hash.js";
import { ARRAY, BYTES, FALSE, FLOAT64, LINK_BYTES, NEGATIVE, TEXT, TRUE, UINT } from "./heads.js";

/**
 * Writes canonical DAG-CBOR items into one reused buffer. Cells are written with this and not through cborg because
 * it builds no tokens and no intermediate values, which more than doubles the speed of hashing.
 */
export class CborWriter {
  buffer: Uint8Array = new Uint8Array(1 << 14);
  view: DataView = new DataView(this.buffer.buffer);
  position = 0;

  /** Makes room for `length` more bytes. It may replace `buffer` and `view`. */
  reserve(length: number): void {
    if (this.position + length > this.buffer.length) this.grow(length);
  }

  protected grow(length: number): void {
    const larger = new Uint8Array(Math.max(this.buffer.length * 2, this.position + length));
    larger.set(this.buffer.subarray(0, this.position));
    this.buffer = larger;
    this.view = new DataView(larger.buffer);
  }

  byte(byte: number): void {
    this.reserve(1);
    this.buffer[this.position++] = byte;
  }

  head(major: number, argument: number): void {
    this.reserve(9);
    const { buffer, position } = this;
    if (argument < 24) {
      buffer[position] = major | argument;
      this.position = position + 1;
    } else if (argument < 0x100) {
      buffer[position] = major | 24;
      buffer[position + 1] = argument;
      this.position = position + 2;
    } else if (argument < 0x10000) {
      buffer[position] = major | 25;
      this.view.setUint16(position + 1, argument);
      this.position = position + 3;
    } else if (argument < 0x100000000) {
      buffer[position] = major | 26;
      this.view.setUint32(position + 1, argument);
      this.position = position + 5;
    } else {
      buffer[position] = major | 27;
      this.view.setUint32(position + 1, Math.floor(argument / 0x100000000));
      this.view.setUint32(position + 5, argument >>> 0);
      this.position = position + 9;
    }
  }

  /** Starts an array that holds a kind and then `fields` more items. */
  kind(kind: number, fields: number): void {
    this.head(ARRAY, fields + 1);
    this.head(UINT, kind);
  }

  /** Writes a safe integer. */
  integer(value: number): void {
    if (value >= 0) this.head(UINT, value);
    else this.head(NEGATIVE, -1 - value);
  }

  float(value: number): void {
    this.reserve(9);
    this.buffer[this.position] = FLOAT64;
    this.view.setFloat64(this.position + 1, value);
    this.position += 9;
  }

  boolean(value: boolean): void {
    this.byte(value ? TRUE : FALSE);
  }

  /** Writes a well-formed string. Short ASCII is copied in a loop, which is faster than a call to TextEncoder. */
  text(value: string): void {
    const start = this.position;
    const length = value.length;
    if (length <= 96) {
      this.head(TEXT, length);
      this.reserve(length);
      const { buffer, position } = this;
      let seen = 0;
      for (let i = 0; i < length; i++) {
        const unit = value.charCodeAt(i);
        seen |= unit;
        buffer[position + i] = unit;
      }
      this.position = seen < 0x80 ? position + length : start;
      if (seen < 0x80) return;
    }
    const byteLength = utf8Length(value);
    this.head(TEXT, byteLength);
    this.reserve(byteLength);
    writeUtf8(value, this.buffer, this.position);
    this.position += byteLength;
  }

  bytes(value: Uint8Array): void {
    this.head(BYTES, value.length);
    this.raw(value);
  }

  /** Copies bytes that are already encoded. */
  raw(bytes: Uint8Array): void {
    this.reserve(bytes.length);
    this.buffer.set(bytes, this.position);
    this.position += bytes.length;
  }

  /** Copies part of `bytes`. A short part is copied in a loop, which is faster than making a view of it. */
  rawRange(bytes: Uint8Array, start: number, end: number): void {
    this.reserve(end - start);
    const { buffer, position } = this;
    if (end - start > 48) buffer.set(bytes.subarray(start, end), position);
    else for (let from = start, to = position; from < end; ) buffer[to++] = bytes[from++];
    this.position = position + end - start;
  }

  /** Writes a digest as a plain byte string, which no tool will follow. */
  digest(digest: Digest): void {
    this.head(BYTES, digest.length);
    this.reserve(digest.length);
    writeLatin1(digest, this.buffer, this.position);
    this.position += digest.length;
  }

  /** Writes a digest as a CID. The three stores are the nine bytes of `LINK_PREFIX`. */
  cid(digest: Digest): void {
    this.reserve(LINK_BYTES);
    const { buffer, view, position } = this;
    view.setUint32(position, 0xd82a5825);
    view.setUint32(position + 4, 0x00017112);
    buffer[position + 8] = 0x20;
    writeLatin1(digest, buffer, position + 9);
    this.position = position + LINK_BYTES;
  }
}
