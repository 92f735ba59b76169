import { toLatin1, writeLatin1 } from "./bytes.js";
import { DIGEST_BYTES, type Digest } from "./hash.js";

/** Sets up to this size are a Map, which costs nothing to start. */
const SMALL = 4096;
const PAGE = 4096;

const scratch = /* @__PURE__ */ new Uint8Array(DIGEST_BYTES);

/**
 * A set of digests, each numbered in the order it came. Large sets take about 40 bytes a digest, outside the
 * JavaScript heap, so a walk over millions of cells runs under a small heap and past the size limit of a Set.
 */
export class DigestSet {
  size = 0;
  private small: Map<Digest, number> | undefined = new Map();
  private readonly pages: Uint8Array[] = [];

  /** Open addressing. Each bucket is a digest's number plus one, or zero when empty. */
  private buckets = new Uint32Array(0);

  /** Varies the buckets from run to run, so that digests cannot be chosen to collide. */
  private readonly salt = (Math.random() * 0x100000000) | 1;

  has(digest: Digest): boolean {
    return this.indexOf(digest) >= 0;
  }

  /** The digest's number, or -1. */
  indexOf(digest: Digest): number {
    return this.small ? (this.small.get(digest) ?? -1) : this.buckets[this.bucketOf(digest)] - 1;
  }

  /** Adds the digest if it is new, and returns its number. */
  add(digest: Digest): number {
    const known = this.indexOf(digest);
    if (known >= 0) return known;
    const index = this.size++;
    if (this.small) {
      this.small.set(digest, index);
      if (this.size > SMALL) this.outgrow();
    } else {
      this.record(digest, index);
      if (this.size * 2 > this.buckets.length) this.rehash();
      else this.buckets[this.bucketOf(digest)] = index + 1;
    }
    return index;
  }

  /** `add`, for the digest at `start` in `bytes`. It makes no string of one that is known. */
  addBytes(bytes: Uint8Array, start: number): number {
    const known = this.small ? -1 : this.buckets[this.bucketOfBytes(bytes, start)] - 1;
    return known >= 0 ? known : this.add(toLatin1(bytes, start, DIGEST_BYTES));
  }

  /** The digest with this number. */
  at(index: number): Digest {
    if (this.small) this.outgrow();
    return toLatin1(this.pages[Math.floor(index / PAGE)], (index % PAGE) * DIGEST_BYTES, DIGEST_BYTES);
  }

  private outgrow(): void {
    for (const [digest, index] of this.small ?? []) this.record(digest, index);
    this.small = undefined;
    this.rehash();
  }

  private record(digest: Digest, index: number): void {
    if (index % PAGE === 0) this.pages.push(new Uint8Array(PAGE * DIGEST_BYTES));
    writeLatin1(digest, this.pages[this.pages.length - 1], (index % PAGE) * DIGEST_BYTES);
  }

  private rehash(): void {
    this.buckets = new Uint32Array(2 ** Math.ceil(Math.log2(this.size * 3 + 2)));
    for (let index = 0; index < this.size; index++) {
      const page = this.pages[Math.floor(index / PAGE)];
      this.buckets[this.bucketOfBytes(page, (index % PAGE) * DIGEST_BYTES)] = index + 1;
    }
  }

  /** The bucket that holds the digest at `start` in `bytes`, or the empty one where it belongs. */
  private bucketOfBytes(bytes: Uint8Array, start: number): number {
    const { buckets, pages } = this;
    let mixed = 0;
    for (let i = 0; i < 8; i++) mixed = Math.imul(mixed ^ bytes[start + i], this.salt) + (mixed >>> 15);
    const mask = buckets.length - 1;
    for (let bucket = (mixed ^ (mixed >>> 16)) & mask; ; bucket = (bucket + 1) & mask) {
      const index = buckets[bucket] - 1;
      if (index < 0) return bucket;
      const page = pages[Math.floor(index / PAGE)];
      const at = (index % PAGE) * DIGEST_BYTES;
      let i = 0;
      while (i < DIGEST_BYTES && page[at + i] === bytes[start + i]) i++;
      if (i === DIGEST_BYTES) return bucket;
    }
  }

  private bucketOf(digest: Digest): number {
    writeLatin1(digest, scratch, 0);
    return this.bucketOfBytes(scratch, 0);
  }
}
