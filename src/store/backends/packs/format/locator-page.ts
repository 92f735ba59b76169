import type { Digest } from "../../../../encoding/hash.js";
import { InvalidCellError } from "../../../../errors.js";
import { FRAME_OVERHEAD, viewOf } from "./frame.js";

/*
 * Note [Locators]
 *
 * A large store has thousands of packs, and a lookup cannot read a page of each. A locator covers many packs, and maps
 * the first six bytes of a digest, its key, to the packs that may have the cell. Its pages have one size, so finding a
 * page takes no table. It is derived from the packs' own indexes, which still give the answer: a reader that cannot use
 * a locator asks each of its packs, and entries for packs that have left the store are ignored.
 */

export const KEY_BITS = 48;
const ENTRY_BYTES = 8;
export const MAX_LOCATOR_PACKS = 0x10000;

/** The capacity is nearly six standard deviations above the greatest mean. */
const MAX_MEAN_ENTRIES = 128;
const CAPACITY = 192;

/** In place of the count, in a page whose entries did not fit. */
const OVERFLOWED = 0xffff;

const CONTENT_BYTES = 2 + CAPACITY * ENTRY_BYTES;
export const LOCATOR_PAGE_BYTES = CONTENT_BYTES + FRAME_OVERHEAD;

/** A locator is cut into objects of this many pages, 25 MB, each of which is built in memory. */
export const PAGES_PER_SHARD = 1 << 14;

export const shardName = (id: string, shard: number): string => `${id}.${shard}.locator`;

export function shardCount(bits: number): number {
  return Math.ceil(2 ** bits / PAGES_PER_SHARD);
}

export function locatorBitsFor(cells: number): number {
  return Math.max(0, Math.ceil(Math.log2(cells / MAX_MEAN_ENTRIES)));
}

export function keyOf(digest: Digest): number {
  let key = 0;
  for (let i = 0; i < KEY_BITS / 8; i++) key = key * 256 + digest.charCodeAt(i);
  return key;
}

/** The page that a key belongs in, in a locator or in a pack's index. */
export function pageOfKey(key: number, bits: number): number {
  return Math.floor(key / 2 ** (KEY_BITS - bits));
}

export class LocatorPage {
  private readonly view: DataView;

  constructor(readonly content: Uint8Array = new Uint8Array(CONTENT_BYTES)) {
    this.view = viewOf(content);
    if (content.length !== CONTENT_BYTES || (this.count > CAPACITY && !this.hasOverflowed)) {
      throw new InvalidCellError("a page is malformed");
    }
  }

  get count(): number {
    return this.view.getUint16(0);
  }

  /** Any of the locator's packs may have a cell that belongs in such a page. */
  get hasOverflowed(): boolean {
    return this.count === OVERFLOWED;
  }

  overflow(): void {
    this.view.setUint16(0, OVERFLOWED);
  }

  keyAt(entry: number): number {
    return this.view.getUint32(2 + entry * ENTRY_BYTES) * 0x10000 + this.view.getUint16(6 + entry * ENTRY_BYTES);
  }

  packAt(entry: number): number {
    return this.view.getUint16(8 + entry * ENTRY_BYTES);
  }

  add(key: number, pack: number): void {
    const { count, view } = this;
    view.setUint16(0, count < CAPACITY ? count + 1 : OVERFLOWED);
    if (count >= CAPACITY) return;
    view.setUint32(2 + count * ENTRY_BYTES, Math.floor(key / 0x10000));
    view.setUint16(6 + count * ENTRY_BYTES, key % 0x10000);
    view.setUint16(8 + count * ENTRY_BYTES, pack);
  }
}
