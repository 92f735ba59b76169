import { MAX_PLAIN_ENTRIES } from "../../structures/values/convert.js";
import { compareSlots } from "../../structures/values/order.js";

const byLength = (a: string, b: string): number => Buffer.byteLength(a) - Buffer.byteLength(b) || compareSlots(a, b);

/** Follows the names of one JSON object, to tell whether an export would give them in the same order. */
export class KeyOrder {
  private readonly first: string[] = [];
  private last: string | undefined;
  private isSorted = true;

  add(name: string): void {
    if (this.first.length <= MAX_PLAIN_ENTRIES) this.first.push(name);
    this.isSorted &&= this.last === undefined || compareSlots(this.last, name) <= 0;
    this.last = name;
  }

  /** A SortedMap has its keys by code point, and a record by length. `isMap` is asked only if that matters. */
  isKept(isMap: () => boolean): boolean {
    if (this.first.length > MAX_PLAIN_ENTRIES) return this.isSorted;
    const stored = Object.keys(Object.fromEntries(this.first.toSorted(byLength).map((name) => [name, 0])));
    const fitsRecord = stored.every((name, at) => name === this.first[at]);
    return fitsRecord === this.isSorted || isMap() ? this.isSorted : fitsRecord;
  }
}
