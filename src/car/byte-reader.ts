import { InvalidCellError } from "../errors.js";

/** A varint of more bytes would be beyond 2^53 - 1. */
const MAX_VARINT_BYTES = 7;

/** Reads a CAR's bytes from pieces of any size. It holds one piece, and what has been asked for. */
export class ByteReader {
  /** How many bytes have been read. */
  position = 0;
  private piece: Uint8Array = new Uint8Array(0);
  private offset = 0;

  constructor(private readonly pull: () => Promise<Uint8Array | undefined>) {}

  async isAtEnd(): Promise<boolean> {
    while (this.offset === this.piece.length) {
      const piece = await this.pull();
      if (piece === undefined) return true;
      this.piece = piece;
      this.offset = 0;
    }
    return false;
  }

  /** The next bytes of the piece, up to `length` of them, as a view. */
  private async take(length: number): Promise<Uint8Array> {
    if (this.offset === this.piece.length && (await this.isAtEnd())) {
      throw new InvalidCellError(
        this.position === 0 ? "the CAR is empty" : `the CAR is cut short at byte ${this.position}`,
      );
    }
    const part = this.piece.subarray(this.offset, this.offset + length);
    this.offset += part.length;
    this.position += part.length;
    return part;
  }

  /** Returns a copy, since a source may reuse its buffer. */
  async bytes(length: number): Promise<Uint8Array> {
    const bytes = new Uint8Array(length);
    for (let filled = 0; filled < length; ) {
      const part = await this.take(length - filled);
      bytes.set(part, filled);
      filled += part.length;
    }
    return bytes;
  }

  async skipTo(position: number): Promise<void> {
    while (this.position < position) await this.take(position - this.position);
  }

  /** `undefined` if it is too large or is not in its shortest form. */
  async varint(): Promise<number | undefined> {
    for (let value = 0, i = 0; i < MAX_VARINT_BYTES; i++) {
      const [byte] = await this.take(1);
      value += (byte & 0x7f) * 2 ** (7 * i);
      if (byte < 0x80) return byte === 0 && i > 0 ? undefined : value;
    }
    return undefined;
  }
}
