import { LimitError } from "../errors.js";
import { concatBytes } from "./bytes.js";
import { MAX_CELL_BYTES } from "./limits.js";
import { VarintReader, VarintWriter } from "./varint.js";

/*
 * Copy-and-insert deltas, as docs/protocol.md specifies them. A delta alternates inserts and copies, and starts with an
 * insert, which may be empty. An insert is a length and its bytes. A copy is a shift and a length. It starts where the
 * last copy ended, plus the length of the insert, plus the shift, so overwriting bytes in place has a shift of zero.
 * A length of zero copies the rest of the base.
 */

/** The bytes that the index hashes. A shorter match elsewhere in the base would not pay for its copy. */
const WINDOW = 8;

/** The shortest match that is used at the expected place. */
const MIN_ALIGNED = 4;

/** A match at the expected place of this length is taken without a look at the index. */
const LONG_MATCH = 32;

/** How many bytes may be overwritten in place before the index is consulted: a hash, and a little more. */
const MAX_OVERWRITE = 40;

function hashAt(bytes: Uint8Array, at: number): number {
  const low = bytes[at] | (bytes[at + 1] << 8) | (bytes[at + 2] << 16) | (bytes[at + 3] << 24);
  const high = bytes[at + 4] | (bytes[at + 5] << 8) | (bytes[at + 6] << 16) | (bytes[at + 7] << 24);
  return Math.imul(Math.imul(low, 0x9e3779b1) ^ high, 0x85ebca6b);
}

/** Finds runs of the target in the base. Most deltas only overwrite, so the index is built on first use. */
class Matcher {
  private index: Int32Array | undefined;
  private readonly shift: number;

  constructor(
    private readonly base: Uint8Array,
    private readonly target: Uint8Array,
  ) {
    this.shift = Math.clz32(base.length | 0xff);
  }

  length(from: number, at: number): number {
    const { base, target } = this;
    const most = Math.min(base.length - from, target.length - at);
    let length = 0;
    while (length < most && base[from + length] === target[at + length]) length++;
    return length;
  }

  /** Whether base and target agree again for long, a few bytes on. */
  realigns(from: number, at: number): boolean {
    for (let skip = 0; skip <= MAX_OVERWRITE; ) {
      const length = this.length(from + skip, at + skip);
      if (length >= LONG_MATCH || (length > 0 && at + skip + length === this.target.length)) return true;
      skip += length + 1;
    }
    return false;
  }

  /** A place in the base that may match the target at `at`. */
  candidate(at: number): number {
    if (this.index === undefined) {
      this.index = new Int32Array(2 ** (32 - this.shift));
      for (let i = this.base.length - WINDOW; i >= 0; i--) this.index[hashAt(this.base, i) >>> this.shift] = i;
    }
    return at + WINDOW > this.target.length ? 0 : this.index[hashAt(this.target, at) >>> this.shift];
  }
}

/** A delta that makes `target` from `base`. It is at most a few bytes longer than `target`. O(their lengths). */
export function encodeDelta(base: Uint8Array, target: Uint8Array): Uint8Array {
  const writer = new VarintWriter();
  const matcher = new Matcher(base, target);
  let [written, copied] = [0, 0];
  for (let at = 0, isOverwrite = false; at < target.length; ) {
    let from = copied + at - written;
    let length = matcher.length(from, at);
    if (length < MIN_ALIGNED) length = 0;
    if (at === written) isOverwrite = length >= LONG_MATCH || matcher.realigns(from, at);
    if (!isOverwrite && length < LONG_MATCH) {
      const other = matcher.candidate(at);
      const otherLength = matcher.length(other, at);
      if (otherLength >= length + WINDOW) [from, length] = [other, otherLength];
    }
    if (length === 0) {
      // The step grows where nothing matches, so unrelated data costs little. A match is extended backwards.
      at += 1 + ((at - written) >> 8);
      continue;
    }
    for (; at > written && from > 0 && base[from - 1] === target[at - 1]; length++) [at, from] = [at - 1, from - 1];
    const shift = from - (copied + at - written);
    writer.bytes(target.subarray(written, at));
    writer.uint((shift << 1) ^ (shift >> 31));
    writer.uint(from + length === base.length ? 0 : length);
    copied = from + length;
    at += length;
    written = at;
  }
  if (written < target.length) writer.bytes(target.subarray(written));
  return writer.finish();
}

/**
 * The bytes that `delta` makes from `base`, in a fresh array. The caller checks them against a hash. Throws
 * `InvalidCellError` if the delta is malformed, and `LimitError` if the result is larger than a cell. O(the result).
 */
export function applyDelta(base: Uint8Array, delta: Uint8Array): Uint8Array {
  const reader = new VarintReader(delta, "a delta");
  const pieces: Uint8Array[] = [];
  let size = 0;
  const add = (piece: Uint8Array): void => {
    size += piece.length;
    if (size > MAX_CELL_BYTES) throw new LimitError(`A delta expands to more than ${MAX_CELL_BYTES} bytes`);
    if (piece.length > 0) pieces.push(piece);
  };
  for (let copied = 0; !reader.isDone; ) {
    const inserted = reader.bytes();
    add(inserted);
    if (reader.isDone) break;
    const zigzag = reader.uint();
    const from = copied + inserted.length + ((zigzag >>> 1) ^ -(zigzag & 1));
    const length = reader.uint() || base.length - from;
    copied = from + length;
    if (from < 0 || length <= 0 || copied > base.length) reader.fail("copies from outside its base");
    add(base.subarray(from, copied));
  }
  return concatBytes(pieces);
}
