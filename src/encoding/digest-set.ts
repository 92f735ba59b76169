import { toLatin1, writeLatin1 } from "./bytes.js";
import { DIGEST_BYTES, type Digest } from "./hash.js";

/** Sets up to this size are a Map, which costs nothing to start. */
const SMALL = 4096;
const PAGE_BITS = 12;
const PAGE = 1 << PAGE_BITS;

const scratch = /* @__PURE__ */ new Uint8Array(DIGEST_BYTES);
const scratchView = /* @__PURE__ */ new DataView(scratch.buffer);

function viewOf(digest: Digest): DataView {
  writeLatin1(digest, scratch, 0);
  return scratchView;
}

/** Where the digest with this number starts in its page. */
const startOf = (index: number): number => (index & (PAGE - 1)) * DIGEST_BYTES;

/**
 * A set of digests, each numbered in the order it came. Large sets take about 40 bytes a digest, outside the
 * JavaScript heap, so a walk over millions of cells runs under a small heap and past the size limit of a Set.
 */
export class DigestSet {
  size = 0;
  protected small: Map<Digest, number> | undefined = new Map();
  protected readonly pages: DataView[] = [];

  /**
   * Open addressing. A bucket is zero when empty. Otherwise its bits within `mask` are a digest's number plus one, and
   * the others are those of the digest's mix, so that a search seldom reads a digest other than the one it seeks.
   */
  protected buckets = new Int32Array(0);
  protected mask = 0;

  /** Varies the buckets from run to run, so that digests cannot be chosen to collide. */
  private readonly salt = (Math.random() * 0x100000000) | 1;

  has(digest: Digest): boolean {
    return this.indexOf(digest) >= 0;
  }

  /** The digest's number, or -1. */
  indexOf(digest: Digest): number {
    if (this.small) return this.small.get(digest) ?? -1;
    return (this.buckets[this.bucketOf(viewOf(digest), 0)] & this.mask) - 1;
  }

  /** Adds the digest if it is new, and returns its number. */
  add(digest: Digest): number {
    if (!this.small) return this.addAt(viewOf(digest), 0);
    const known = this.small.get(digest);
    if (known !== undefined) return known;
    this.small.set(digest, this.size++);
    if (this.size > SMALL) this.outgrow();
    return this.size - 1;
  }

  /** The digest with this number. */
  at(index: number): Digest {
    if (this.small) this.outgrow();
    copy(this.pages[index >>> PAGE_BITS], startOf(index), scratchView, 0);
    return toLatin1(scratch, 0, DIGEST_BYTES);
  }

  protected addAt(view: DataView, start: number): number {
    const bucket = this.bucketOf(view, start);
    if (this.buckets[bucket] !== 0) return (this.buckets[bucket] & this.mask) - 1;
    const index = this.size++;
    if (index % PAGE === 0) this.pages.push(new DataView(new ArrayBuffer(PAGE * DIGEST_BYTES)));
    copy(view, start, this.pages[index >>> PAGE_BITS], startOf(index));
    this.buckets[bucket] = (this.mix(view, start) & ~this.mask) | (index + 1);
    if (this.size * 2 > this.mask) this.rehash(this.size);
    return index;
  }

  private outgrow(): void {
    const digests = (this.small as Map<Digest, number>).keys();
    const { size } = this;
    [this.small, this.size] = [undefined, 0];
    this.rehash(size);
    for (const digest of digests) this.add(digest);
  }

  /** Makes room for more than `size` digests. */
  private rehash(size: number): void {
    this.buckets = new Int32Array(2 ** Math.ceil(Math.log2(size * 3 + 2)));
    this.mask = this.buckets.length - 1;
    for (let index = 0; index < this.size; index++) {
      const page = this.pages[index >>> PAGE_BITS];
      this.buckets[this.bucketOf(page, startOf(index))] = (this.mix(page, startOf(index)) & ~this.mask) | (index + 1);
    }
  }

  protected mix(view: DataView, start: number): number {
    const first = Math.imul(view.getInt32(start), this.salt);
    const second = Math.imul(first ^ (first >>> 15) ^ view.getInt32(start + 4), this.salt);
    return second ^ (second >>> 16);
  }

  /** The bucket that holds the digest at `start` in `view`, or the empty one where it belongs. */
  private bucketOf(view: DataView, start: number): number {
    const { buckets, mask, pages } = this;
    const mixed = this.mix(view, start);
    for (let bucket = mixed & mask; ; bucket = (bucket + 1) & mask) {
      const entry = buckets[bucket];
      if (entry === 0) return bucket;
      if (((entry ^ mixed) & ~mask) !== 0) continue;
      const index = (entry & mask) - 1;
      const page = pages[index >>> PAGE_BITS];
      const at = startOf(index);
      let i = 0;
      while (i < DIGEST_BYTES && page.getInt32(at + i, true) === view.getInt32(start + i, true)) i += 4;
      if (i === DIGEST_BYTES) return bucket;
    }
  }
}

/** A set that also takes the links of a cell straight from its bytes. It is a class apart to keep small bundles small. */
export class LinkSet extends DigestSet {
  /** Keeps the reads of `addAll` from being optimized away. */
  protected prefetched = 0;

  /** `add`, for the digests at `starts` in `bytes`. A large set makes no strings of them. */
  addAll(bytes: Uint8Array, starts: readonly number[]): number[] {
    if (this.small || starts.length === 0) return starts.map((start) => this.add(toLatin1(bytes, start, DIGEST_BYTES)));
    const view = new DataView(bytes.buffer, bytes.byteOffset, bytes.length);
    const { buckets, mask, pages } = this;
    // Reads that do not depend on each other wait for memory together, in a set past the CPU's cache.
    const numbers = starts.map((start) => (buckets[this.mix(view, start) & mask] & mask) - 1);
    let sum = 0;
    for (const index of numbers) if (index >= 0) sum ^= pages[index >>> PAGE_BITS].getInt32(startOf(index));
    this.prefetched = sum;
    for (let i = 0; i < starts.length; i++) numbers[i] = this.addAt(view, starts[i]);
    return numbers;
  }
}

function copy(from: DataView, start: number, to: DataView, at: number): void {
  for (let i = 0; i < DIGEST_BYTES; i += 4) to.setInt32(at + i, from.getInt32(start + i, true), true);
}
