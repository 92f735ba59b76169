import type { EncodedItems } from "./encoded-items.js";
import type { CellWriter } from "./writer.js";

/** The items or children of a node: an array in one that was built in memory, and a LazyList in one that was loaded. */
export type List<T> = T[] | LazyList<T>;

/** Items of a loaded node, with the edits made to them since. See Note [Lazy nodes]. */
export class LazyList<T> {
  /** The items that edits put here, by index. */
  private edits: (T | undefined)[] | undefined = undefined;
  /** Each item's index in `source`, once an edit has moved them. */
  private places: number[] | undefined = undefined;
  private array: T[] | undefined = undefined;

  constructor(
    readonly source: EncodedItems<T>,
    private readonly first: number,
    private readonly stride: number,
    readonly length: number,
  ) {}

  /** The index in `source` of an item, or -1 if an edit put the item here. */
  placeOf(index: number): number {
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

/** The item at an index that is in range. */
export function itemOf<T>(list: List<T>, index: number): T {
  return Array.isArray(list) ? list[index] : list.get(index);
}

/** Changes a list in place. */
export function setItem<T>(list: List<T>, index: number, item: T): void {
  if (Array.isArray(list)) list[index] = item;
  else list.set(index, item);
}

/** Every item, decoded. The array must not be changed. */
export function arrayOf<T>(list: List<T>): T[] {
  return Array.isArray(list) ? list : list.toArray();
}

/** A copy with `item` before `index`. */
export function withInserted<T>(list: T[], index: number, item: T): T[];
export function withInserted<T>(list: List<T>, index: number, item: T): List<T>;
export function withInserted<T>(list: List<T>, index: number, item: T): List<T> {
  if (!Array.isArray(list)) return list.spliced(index, 0, item);
  const { length } = list;
  const copy = new Array<T>(length + 1);
  for (let i = 0; i < index; i++) copy[i] = list[i];
  copy[index] = item;
  for (let i = index; i < length; i++) copy[i + 1] = list[i];
  return copy;
}

/** A copy without the item at `index`. */
export function withoutItem<T>(list: List<T>, index: number): List<T> {
  return Array.isArray(list) ? list.toSpliced(index, 1) : list.spliced(index, 1);
}

/**
 * Writes the items of `first`, each followed by its item in `second` if there is that list. One or both are lazy, and
 * what no edit has touched is copied as bytes. `write` writes any other item.
 */
export function writeLazy<T>(
  writer: CellWriter,
  first: List<T>,
  second: List<T> | undefined,
  write: (writer: CellWriter, list: List<T>, index: number) => void,
): void {
  const { offsets, reader } = ((Array.isArray(first) ? second : first) as LazyList<T>).source;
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
