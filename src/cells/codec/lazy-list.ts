import type { EncodedItems } from "./encoded-items.js";
import type { List } from "./list.js";
import type { CellWriter } from "./writer.js";

/** Items of a loaded node, with the edits made to them since. See Note [Lazy nodes]. */
export class LazyList<T> {
  /** The items that edits put here, by index. */
  private edits: (T | undefined)[] | undefined = undefined;
  /** Each item's index in `source`, once an edit has moved them. */
  private places: number[] | undefined = undefined;
  private array: T[] | undefined = undefined;

  constructor(
    private readonly source: EncodedItems<T>,
    private readonly first: number,
    private readonly stride: number,
    readonly length: number,
  ) {}

  /** The index in `source` of an item, or -1 if an edit put the item here. */
  private placeOf(index: number): number {
    if (this.edits !== undefined && this.edits[index] !== undefined) return -1;
    return this.places === undefined ? this.first + index * this.stride : this.places[index];
  }

  get(index: number): T {
    const place = this.placeOf(index);
    return place < 0 ? ((this.edits as T[])[index] as T) : this.source.get(place);
  }

  /** Changes this list in place. `item` is not `undefined`. */
  set(index: number, item: T): void {
    this.edits ??= new Array<T | undefined>(this.length);
    this.edits[index] = item;
    this.array = undefined;
  }

  /** Decodes every item. The array must not be changed. */
  toArray(): T[] {
    if (this.array !== undefined) return this.array;
    const isUnedited = this.edits === undefined && this.places === undefined;
    this.array = isUnedited
      ? this.source.decodeAll(this.first, this.stride, this.length)
      : Array.from({ length: this.length }, (_, index) => this.get(index));
    return this.array;
  }

  /** As on an array. A copy of a list that is mostly edits is an array, which lets go of the bytes. */
  slice(start = 0, end = this.length): List<T> {
    const { edits, length } = this;
    let edited = 0;
    if (edits !== undefined) for (let i = start; i < end; i++) if (edits[i] !== undefined) edited++;
    if (2 * edited > length) return this.toArray().slice(start, end);
    const places = end - start === length ? this.places : this.allPlaces().slice(start, end);
    return this.derive(end - start, places, edits?.slice(start, end));
  }

  /** With `count` items from `index` on removed, and `item` in their place if there is one. */
  spliced(index: number, count: number, item?: T): LazyList<T> {
    const edits = this.edits ?? new Array<T | undefined>(this.length);
    const added = item === undefined ? [] : [item];
    const places = this.allPlaces().toSpliced(index, count, ...added.map(() => -1));
    return this.derive(places.length, places, edits.toSpliced(index, count, ...added));
  }

  /** Calls `use` on the bytes of an item, or returns `undefined` if an edit put the item here. */
  withBytes<R>(index: number, use: (bytes: Uint8Array, start: number, end: number) => R): R | undefined {
    const place = this.placeOf(index);
    const { reader, offsets } = this.source;
    return place < 0 ? undefined : use(reader.buffer, offsets[place], offsets[place + 1]);
  }

  /** Has a bit set for each item that is there, which a trie's child may not be. No edit may have moved the items. */
  get presentMask(): number {
    const { edits, length } = this;
    const { offsets } = this.source;
    let mask = 0;
    for (let i = 0; i < length; i++) if (offsets[i] !== offsets[i + 1] || edits?.[i] !== undefined) mask |= 1 << i;
    return mask;
  }

  /** The index of the item whose encoding is `wanted` from `start` up to `end`, or -1. No edit may have added an item. */
  indexOfEncoded(wanted: Uint8Array, start: number, end: number): number {
    const { offsets, reader } = this.source;
    const { buffer } = reader;
    for (let index = 0; index < this.length; index++) {
      const place = this.placeOf(index);
      const at = offsets[place];
      if (offsets[place + 1] - at !== end - start) continue;
      // Keys tend to share their start, and so are compared from the end.
      let left = end - start - 1;
      while (left >= 0 && buffer[at + left] === wanted[start + left]) left--;
      if (left < 0) return index;
    }
    return -1;
  }

  /**
   * Writes the items of `first`, each followed by its item in `second` if there is that list. This list is one of the
   * two. What no edit has touched is copied as bytes, and `write` writes any other item.
   */
  writeWith(
    writer: CellWriter,
    first: List<T>,
    second: List<T> | undefined,
    write: (writer: CellWriter, list: List<T>, index: number) => void,
  ): void {
    const { offsets, reader } = this.source;
    const mayCopy = writer.mayCopyFrom(reader.origin.loader);
    const shift = second === undefined ? 0 : 1;
    let from = 0;
    let to = 0;
    for (let i = 0; i < first.length << shift; i++) {
      const list = i & shift ? (second as List<T>) : first;
      const place = mayCopy && !Array.isArray(list) ? list.placeOf(i >> shift) : -1;
      if (place !== to) {
        writer.rawRange(reader.buffer, offsets[from], offsets[to]);
        if (place >= 0) from = to = place;
        else from = to;
      }
      if (place >= 0) to++;
      else write(writer, list, i >> shift);
    }
    writer.rawRange(reader.buffer, offsets[from], offsets[to]);
  }

  private allPlaces(): number[] {
    if (this.places !== undefined) return this.places;
    const places = new Array<number>(this.length);
    for (let i = 0; i < places.length; i++) places[i] = this.first + i * this.stride;
    return places;
  }

  private derive(length: number, places: number[] | undefined, edits: (T | undefined)[] | undefined): LazyList<T> {
    const list = new LazyList(this.source, this.first, this.stride, length);
    list.places = places;
    list.edits = edits;
    return list;
  }
}
