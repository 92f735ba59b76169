import type { Slot } from "../values/slot.js";
import type { List } from "./list.js";
import type { CellReader } from "./reader.js";

/** Moves the reader past an item and returns true, or returns false to have the item decoded. */
export type SkipItem = (reader: Skipper, index: number) => boolean;
export type DecodeItem<T> = (reader: CellReader, index: number) => T;

/** A reader that can pass over items. See Note [Lazy nodes]. */
export interface Skipper extends CellReader {
  /** Moves past an element, key or summary, or returns false if it has to be decoded to be checked. */
  skipSlot(): boolean;
  /** Checks a link to a child and moves past it. */
  skipStub(): true;
}

/** The items of a node that is being read: a leaf's elements, or its keys and values, or a branch's entries. */
export interface NodeItems<T> {
  /** Where each item starts in the reader's buffer, and then where the last one ends. */
  readonly offsets: readonly number[];
  /** Every `stride`th item from `first`: all of them, or the keys or the values of a map. */
  list(first?: number, stride?: number): List<T>;
}

/** Decodes `count` items. */
export function decodeItems<T>(reader: CellReader, count: number, decode: DecodeItem<T>): NodeItems<T> {
  const offsets = new Array<number>(count + 1);
  const items = new Array<T>(count);
  for (let i = 0; i < count; i++) {
    offsets[i] = reader.position;
    items[i] = decode(reader, i);
  }
  offsets[count] = reader.position;
  return {
    offsets,
    list: (first = 0, stride = 1) => (stride === 1 ? items : items.filter((_, i) => i % stride === first)),
  };
}

const skipSlot: SkipItem = (reader) => reader.skipSlot();
const readSlot: DecodeItem<Slot> = (reader) => reader.slot();

/** Reads the items of a leaf. */
export function readSlots(reader: CellReader, count: number): NodeItems<Slot> {
  return reader.items(count, skipSlot, readSlot);
}

/** Whether the rest of a sequence's leaf is as small as integers, which cost no more to decode than to skip. */
export function areTiny(reader: CellReader, count: number): boolean {
  return reader.end - reader.position <= 5 * count;
}

/** `readSlots` for a sequence. */
export function readElements(reader: CellReader, count: number): NodeItems<Slot> {
  return areTiny(reader, count) ? decodeItems(reader, count, readSlot) : readSlots(reader, count);
}
