import type { Slot } from "../values/slot.js";
import { LazyList, type List } from "./lazy-list.js";
import type { CellReader } from "./reader.js";
import { argumentAt } from "./skip.js";

/*
 * Note [Lazy nodes]
 *
 * A loaded node keeps its bytes, since a lookup or an edit needs one of its items and not all of them.
 *
 * 1. Loading makes one pass over the bytes, which finds where each item starts. An item is an element, a key or a value
 *    of a leaf, or a branch's entry for one child. The pass checks what `Decoding` says. It decodes only an item that it
 *    cannot vouch for.
 * 2. An item is decoded when it is first read, and is kept, so a second read gives the same object. The cache is
 *    charged for it then.
 * 3. An edit makes a `LazyList` that shares the bytes, and holds only the items that changed.
 * 4. Writing that list copies the runs of bytes between those items.
 *
 * Only the top node of a cell is lazy. What is embedded in it has at most 512 bytes, and is decoded whole.
 */

/** Rough heap costs in bytes: of the buffer's own objects and of this one, and of a place in an array. */
const LAZY_WEIGHT = 560;
const WORD = 8;

/** The items of one loaded node. See Note [Lazy nodes]. */
export class EncodedItems<T> {
  /** Where each item starts in `reader.buffer`, and then where the last one ends. */
  readonly offsets: number[];
  private decoded: (T | undefined)[] | undefined = undefined;
  private readonly isLazy: boolean;

  /** Reads `count` items. `skip` moves the reader past one and returns true, or returns false to have it decoded. */
  constructor(
    readonly reader: CellReader,
    count: number,
    skip: ((reader: CellReader, index: number) => boolean) | undefined,
    private readonly decode: (reader: CellReader, index: number) => T,
  ) {
    const offsets = new Array<number>(count + 1);
    const isLazy = skip !== undefined && reader.isLazy;
    for (let i = 0; i < count; i++) {
      const start = reader.position;
      offsets[i] = start;
      if (isLazy && skip(reader, i)) continue;
      reader.position = start;
      this.decoded ??= new Array<T | undefined>(count);
      this.decoded[i] = decode(reader, i);
    }
    offsets[count] = reader.position;
    this.offsets = offsets;
    this.isLazy = isLazy;
    if (isLazy) reader.keep(this, LAZY_WEIGHT + WORD * count);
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
    reader.resumeAt(offsets[index]);
    const item = this.decode(reader, index);
    if (reader.position !== offsets[index + 1]) reader.fail("an item is malformed");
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

  /** The unsigned integer that an item starts with. */
  leadingUint(index: number): number {
    return argumentAt(this.reader.buffer, this.offsets[index]);
  }

  /** Every `stride`th item from `first`: all of them, or the keys or the values of a map. */
  list(first = 0, stride = 1): List<T> {
    const length = this.count / stride;
    if (this.isLazy) return new LazyList(this, first, stride, length);
    return stride === 1 ? ((this.decoded ?? []) as T[]) : this.decodeAll(first, stride, length);
  }
}

const skipSlot = (reader: CellReader): boolean => reader.skipSlot();
const readSlot = (reader: CellReader): Slot => reader.slot();

/** Reads the items of a leaf. */
export function readSlots(reader: CellReader, count: number): EncodedItems<Slot> {
  return new EncodedItems(reader, count, skipSlot, readSlot);
}

/** The same for a sequence. Small integers cost no more to decode than to skip, and are then faster to index. */
export function readElements(reader: CellReader, count: number): EncodedItems<Slot> {
  return new EncodedItems(reader, count, reader.end - reader.position <= 5 * count ? undefined : skipSlot, readSlot);
}
