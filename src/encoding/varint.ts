import { InvalidCellError } from "../errors.js";

/* Unsigned LEB128 integers below 2^28, mixed with raw bytes. Deltas and bundles are made of these. */

const MAX_VARINT_BYTES = 4;

export class VarintWriter {
  private buffer = new Uint8Array(64);
  private length = 0;

  private reserve(more: number): void {
    if (this.length + more <= this.buffer.length) return;
    const larger = new Uint8Array(2 * (this.length + more));
    larger.set(this.buffer);
    this.buffer = larger;
  }

  uint(value: number): void {
    this.reserve(MAX_VARINT_BYTES);
    let rest = value;
    for (; rest >= 0x80; rest >>>= 7) this.buffer[this.length++] = rest | 0x80;
    this.buffer[this.length++] = rest;
  }

  /** Writes the length, and then the bytes. */
  bytes(bytes: Uint8Array): void {
    this.uint(bytes.length);
    this.reserve(bytes.length);
    this.buffer.set(bytes, this.length);
    this.length += bytes.length;
  }

  finish(): Uint8Array {
    return this.buffer.subarray(0, this.length);
  }
}

export class VarintReader {
  private position = 0;

  constructor(
    private readonly buffer: Uint8Array,
    /** What errors call the input, such as "a delta". */
    private readonly subject: string,
  ) {}

  get isDone(): boolean {
    return this.position === this.buffer.length;
  }

  fail(fault: string): never {
    throw new InvalidCellError(`${this.subject} ${fault}`);
  }

  uint(): number {
    for (let i = 0, value = 0; i < MAX_VARINT_BYTES; i++) {
      if (this.isDone) this.fail("is cut short");
      const byte = this.buffer[this.position++];
      value |= (byte & 0x7f) << (7 * i);
      if (byte < 0x80) return value;
    }
    this.fail("has a number that is too long");
  }

  /** A view of all that has not been read. */
  rest(): Uint8Array {
    return this.buffer.subarray(this.position);
  }

  /** Reads a length, and returns a view of that many bytes. */
  bytes(): Uint8Array {
    const length = this.uint();
    if (length > this.buffer.length - this.position) this.fail("is cut short");
    this.position += length;
    return this.buffer.subarray(this.position - length, this.position);
  }
}
