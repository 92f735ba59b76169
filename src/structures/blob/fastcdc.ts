import { mix } from "../chunked-tree/boundary.js";

/* FastCDC (Xia et al., 2016) with a 32-bit gear hash. The sizes, masks and table are part of the format. */

export const CHUNK_MIN = 4 << 10;
const CHUNK_NORMAL = 16 << 10;
export const CHUNK_MAX = 64 << 10;

/** A cut takes 16 zero bits in a chunk up to the normal size, and 12 after it, which draws sizes towards it. */
const STRICT_SHIFT = 16;
const LOOSE_SHIFT = 20;

const GEAR = /* @__PURE__ */ Int32Array.from({ length: 256 }, (_, byte) => mix(byte + 1));

/** Finds where chunks end in bytes that arrive in pieces of any size. A cut depends on its own chunk's bytes alone. */
export class Cutter {
  /** The bytes of the open chunk so far. */
  length = 0;
  rolling = 0;

  /** Takes bytes from `start`, and returns the offset at which the chunk closes, or -1 if they run out first. */
  next(bytes: Uint8Array, start: number): number {
    const origin = start - this.length;
    const from = Math.max(start, origin + CHUNK_MIN);
    const normal = origin + CHUNK_NORMAL;
    const end = Math.min(bytes.length, origin + CHUNK_MAX);
    let cut = this.scan(bytes, from, Math.min(end, normal), STRICT_SHIFT);
    if (cut < 0) cut = this.scan(bytes, Math.max(from, normal), end, LOOSE_SHIFT);
    if (cut < 0 && end === origin + CHUNK_MAX) cut = end;
    this.length = cut < 0 ? end - origin : 0;
    if (cut >= 0) this.rolling = 0;
    return cut;
  }

  private scan(bytes: Uint8Array, from: number, to: number, shift: number): number {
    if (from >= to) return -1;
    let rolling = this.rolling | 0;
    let i = from;
    // Four bytes at a time take a third less time. The loop below finds the place in the four that hold a cut.
    for (const view = new DataView(bytes.buffer, bytes.byteOffset, bytes.length); i + 4 <= to; i += 4) {
      const word = view.getInt32(i, true);
      const a = ((rolling << 1) + GEAR[word & 255]) | 0;
      const b = ((a << 1) + GEAR[(word >> 8) & 255]) | 0;
      const c = ((b << 1) + GEAR[(word >> 16) & 255]) | 0;
      const d = ((c << 1) + GEAR[word >>> 24]) | 0;
      if (a >>> shift === 0 || b >>> shift === 0 || c >>> shift === 0 || d >>> shift === 0) break;
      rolling = d;
    }
    for (; i < to; i++) {
      rolling = ((rolling << 1) + GEAR[bytes[i]]) | 0;
      if (rolling >>> shift === 0) return i + 1;
    }
    this.rolling = rolling;
    return -1;
  }
}
