import { Stub } from "../loading/stub.js";
import { LazyList } from "./lazy-list.js";
import type { LazyReader } from "./lazy-reader.js";
import type { DecodeItem, NodeItems, SkipItem } from "./node-items.js";

/*
 * Note [Lazy nodes]
 *
 * A loaded node keeps its bytes, since a lookup or an edit needs one of its items and not all of them.
 *
 * 1. Loading makes one pass over the bytes, which finds where each item starts. An item is an element, a key or a value
 *    of a leaf, or a branch's entry for one child. The pass makes every check, unless the cell comes from this store's
 *    own files and was checked on its way in. It decodes only an item that it cannot check as bytes.
 * 2. An item is decoded when it is first read, and is kept, so a second read gives the same object. The cache is
 *    charged for it then.
 * 3. An edit makes a `LazyList` that shares the bytes, and holds only the items that changed.
 * 4. Writing that list copies the runs of bytes between those items.
 *
 * Only the top node of a cell is lazy. What is embedded in it has at most 512 bytes, and is decoded whole.
 */

/** Rough heap costs in bytes: of a place in an array, and of the entry that a visited stub keeps after eviction. */
const WORD = 8;
const VISIT_WEIGHT = 200;

/** The items of one loaded node. See Note [Lazy nodes]. */
export class EncodedItems<T> implements NodeItems<T> {
  /** Where each item starts in `reader.buffer`, and then where the last one ends. */
  readonly offsets: number[];
  private decoded: (T | undefined)[] | undefined = undefined;

  constructor(
    readonly reader: LazyReader,
    count: number,
    skip: SkipItem,
    private readonly decode: DecodeItem<T>,
  ) {
    const offsets = new Array<number>(count + 1);
    for (let i = 0; i < count; i++) {
      const start = reader.position;
      offsets[i] = start;
      if (skip(reader, i)) continue;
      reader.position = start;
      this.decoded ??= new Array<T | undefined>(count);
      this.decoded[i] = decode(reader, i);
    }
    offsets[count] = reader.position;
    this.offsets = offsets;
  }

  get count(): number {
    return this.offsets.length - 1;
  }

  /** The item at `index`. One of no bytes, such as a trie's absent child, is `undefined`. */
  get(index: number): T {
    const item = this.decoded?.[index];
    return item !== undefined || this.isAbsent(index) ? (item as T) : this.decodeNow(index);
  }

  isAbsent(index: number): boolean {
    return this.offsets[index] === this.offsets[index + 1];
  }

  private decodeNow(index: number): T {
    const { reader, count } = this;
    const weight = reader.weight - (this.decoded === undefined ? WORD * count : 0);
    const item = this.decodeInto(index);
    reader.origin.entry?.grow(reader.weight - weight);
    return item;
  }

  private decodeInto(index: number): T {
    const { reader, offsets } = this;
    const item = reader.decodeAt(offsets[index], offsets[index + 1], this.decode, index);
    if (item instanceof Stub) reader.weight += VISIT_WEIGHT;
    this.decoded ??= new Array<T | undefined>(this.count);
    this.decoded[index] = item;
    return item;
  }

  /** Decodes `length` items into a new array, every `stride`th from `first`. */
  decodeAll(first = 0, stride = 1, length = this.count): T[] {
    const { reader } = this;
    const weight = reader.weight - 2 * WORD * length;
    const items = new Array<T>(length);
    for (let i = 0, index = first; i < length; i++, index += stride) {
      const item = this.decoded?.[index];
      items[i] = item !== undefined || this.isAbsent(index) ? (item as T) : this.decodeInto(index);
    }
    reader.origin.entry?.grow(reader.weight - weight);
    return items;
  }

  list(first = 0, stride = 1): LazyList<T> {
    return new LazyList(this, first, stride, this.count / stride);
  }
}
