import { InvalidCellError } from "../../errors.js";
import { fromUtf8, toLatin1 } from "../bytes.js";
import { DIGEST_BYTES, type Digest, Hash } from "../hash.js";
import { ARRAY, BYTES, FALSE, headLength, LINK_BYTES, LINK_PREFIX, MAP, NEGATIVE, TEXT, TRUE, UINT } from "./heads.js";

const MAJOR_NAMES = ["an integer", "a negative integer", "bytes", "text", "an array", "a map"];

const floatBytes = /* @__PURE__ */ new DataView(/* @__PURE__ */ new ArrayBuffer(8));

const threeBytes = (bytes: Uint8Array, at: number): number => (bytes[at] << 16) | (bytes[at + 1] << 8) | bytes[at + 2];

/** Reads DAG-CBOR items in their one canonical form, and refuses every other. No length is trusted before it is checked. */
export class CborReader {
  position = 0;

  /** Nothing at or after this offset is read. */
  end: number;

  constructor(
    readonly buffer: Uint8Array,
    /** The cell that errors name. */
    readonly cell?: Digest,
  ) {
    this.end = buffer.length;
  }

  fail(rule: string): never {
    throw new InvalidCellError(rule, this.cell === undefined ? undefined : Hash.fromDigest(this.cell));
  }

  protected overrun(): never {
    this.fail("the bytes are cut short");
  }

  /** Moves past `length` bytes and returns where they start. */
  protected take(length: number): number {
    const start = this.position;
    if (length > this.end - start) this.overrun();
    this.position = start + length;
    return start;
  }

  /** The first byte of the next item. */
  peek(): number {
    if (this.position >= this.end) this.overrun();
    return this.buffer[this.position];
  }

  /** Reads a head of the given major type and returns its argument. */
  head(major: number): number {
    const first = this.buffer[this.take(1)];
    if ((first & 0xe0) !== major) this.fail(`expected ${MAJOR_NAMES[major >> 5]} at byte ${this.position - 1}`);
    const info = first & 0x1f;
    if (info < 24) return info;
    if (info > 27) this.fail("indefinite lengths and reserved heads are not allowed");
    const width = 1 << (info - 24);
    const start = this.take(width);
    let argument = 0;
    for (let i = 0; i < width; i++) argument = argument * 0x100 + this.buffer[start + i];
    if (argument > Number.MAX_SAFE_INTEGER) this.fail("an integer is beyond 2^53 - 1");
    if (headLength(argument) !== width + 1) this.fail("an integer or length is not in its shortest form");
    return argument;
  }

  uint(): number {
    return this.head(UINT);
  }

  integer(): number {
    if ((this.peek() & 0xe0) !== NEGATIVE) return this.head(UINT);
    const value = -1 - this.head(NEGATIVE);
    if (value < Number.MIN_SAFE_INTEGER) this.fail("an integer is beyond 2^53 - 1");
    return value;
  }

  /** Reads the 64-bit float whose head the caller has seen. */
  float(): number {
    const start = this.take(9) + 1;
    for (let i = 0; i < 8; i++) floatBytes.setUint8(i, this.buffer[start + i]);
    const value = floatBytes.getFloat64(0);
    if (!Number.isFinite(value) || Number.isSafeInteger(value)) this.fail(`${value} must not be written as a float`);
    return value;
  }

  boolean(): boolean {
    const byte = this.buffer[this.take(1)];
    if (byte !== TRUE && byte !== FALSE) this.fail(`expected a boolean at byte ${this.position - 1}`);
    return byte === TRUE;
  }

  /** Reads the head of an array. Each item takes a byte at least, which bounds the count. */
  arrayLength(): number {
    return this.count(ARRAY);
  }

  mapLength(): number {
    return this.count(MAP);
  }

  private count(major: number): number {
    const count = this.head(major);
    if (count > this.end - this.position) this.overrun();
    return count;
  }

  text(maxBytes: number): string {
    const length = this.sizedHead(TEXT, maxBytes);
    const start = this.take(length);
    if (length <= 48) {
      let seen = 0;
      for (let i = 0; i < length; i++) seen |= this.buffer[start + i];
      if (seen < 0x80) return toLatin1(this.buffer, start, length);
    }
    return fromUtf8(this.buffer.subarray(start, start + length)) ?? this.fail("text is not valid UTF-8");
  }

  /** Returns a view into the bytes being read. */
  bytes(maxBytes: number): Uint8Array {
    const start = this.take(this.sizedHead(BYTES, maxBytes));
    return this.buffer.subarray(start, this.position);
  }

  private sizedHead(major: number, maxBytes: number): number {
    const length = this.head(major);
    if (length > this.end - this.position) this.overrun();
    if (length > maxBytes) this.fail(`a string of ${length} bytes stands where at most ${maxBytes} may`);
    return length;
  }

  /** Reads a digest written as a plain byte string. */
  digest(): Digest {
    if (this.head(BYTES) !== DIGEST_BYTES) this.fail("a hash must be 32 bytes");
    return toLatin1(this.buffer, this.take(DIGEST_BYTES), DIGEST_BYTES);
  }

  /** Reads a link and returns its digest. */
  cid(): Digest {
    return toLatin1(this.buffer, this.skipCid(), DIGEST_BYTES);
  }

  /** Moves past a link and returns where its digest starts. */
  skipCid(): number {
    const start = this.take(LINK_BYTES);
    const { buffer } = this;
    // The nine bytes of `LINK_PREFIX`, three at a time.
    const isLink =
      threeBytes(buffer, start) === 0xd82a58 &&
      threeBytes(buffer, start + 3) === 0x250001 &&
      threeBytes(buffer, start + 6) === 0x711220;
    if (!isLink) this.fail(`expected a link (CIDv1, dag-cbor, sha2-256) at byte ${start}`);
    return start + LINK_PREFIX.length;
  }

  finish(): void {
    if (this.position !== this.buffer.length) this.fail("bytes follow the end of the item");
  }
}
