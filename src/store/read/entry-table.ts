import { type Digest, leadingWord } from "../../encoding/hash.js";

/** What the table needs of an entry. */
export interface Chained<E> {
  readonly digest: Digest;
  /** `tagOf` the digest. */
  readonly tag: number;
  nextInBucket: E | undefined;
}

/** Varies the buckets from run to run, so that digests cannot be chosen to collide. */
const SALT = /* @__PURE__ */ (() => (Math.random() * 0x100000000) | 1)();

/** An array of more than 2^24 buckets would be a slow one. */
const MIN_SHIFT = 6;

/** Thirty bits that depend on the first eight bytes of a digest. */
export function tagOf(digest: Digest): number {
  let mixed = leadingWord(digest);
  for (let i = 4; i < 8; i++) mixed = Math.imul(mixed, SALT) + (mixed >>> 15) + digest.charCodeAt(i);
  return Math.imul(mixed, SALT) >>> 2;
}

/**
 * The entries of a cache by digest, chained through the entries themselves. A Map of this size spends its time waiting
 * for memory, since it reads the key of each entry that it passes, and it rebuilds itself as entries come and go.
 */
export class EntryTable<E extends Chained<E>> {
  private buckets = new Array<E | undefined>(64).fill(undefined);
  /** A tag's high bits are its best, and pick the bucket. */
  private shift = 24;
  private size = 0;

  get(digest: Digest): E | undefined {
    const tag = tagOf(digest);
    let entry = this.buckets[tag >>> this.shift];
    while (entry !== undefined && (entry.tag !== tag || entry.digest !== digest)) entry = entry.nextInBucket;
    return entry;
  }

  /** The entry hides any other with its digest. */
  add(entry: E): void {
    const hidden = this.get(entry.digest);
    if (hidden !== undefined) this.delete(hidden);
    if (++this.size * 2 > this.buckets.length && this.shift > MIN_SHIFT) this.grow();
    this.link(entry);
  }

  /** Does nothing if the entry is not here. */
  delete(entry: E): void {
    const bucket = entry.tag >>> this.shift;
    let before = this.buckets[bucket];
    if (before === entry) this.buckets[bucket] = entry.nextInBucket;
    else {
      while (before !== undefined && before.nextInBucket !== entry) before = before.nextInBucket;
      if (before === undefined) return;
      before.nextInBucket = entry.nextInBucket;
    }
    entry.nextInBucket = undefined;
    this.size--;
  }

  private link(entry: E): void {
    entry.nextInBucket = this.buckets[entry.tag >>> this.shift];
    this.buckets[entry.tag >>> this.shift] = entry;
  }

  private grow(): void {
    const old = this.buckets;
    this.buckets = new Array<E | undefined>(old.length * 4).fill(undefined);
    this.shift -= 2;
    for (let entry of old) {
      while (entry !== undefined) {
        const next = entry.nextInBucket;
        this.link(entry);
        entry = next;
      }
    }
  }
}
