import type { Codec } from "../../cells/cell.js";
import { itemOf, type List } from "../../cells/codec/list.js";
import type { CellWriter } from "../../cells/codec/writer.js";
import * as Kind from "../../cells/kind-numbers.js";
import type { Slot } from "../../cells/values/slot.js";
import type { Storable, Value } from "../../cells/values/types.js";
import { type BuildOptions, storeOf } from "../base/build-options.js";
import { type AsyncEntries, Columns, type Entries } from "../base/columns.js";
import { KeyedCollection } from "../base/keyed.js";
import { type Cursor, type DualIterator, Pick } from "../base/scan.js";
import type { Owner } from "../base/structure.js";
import { checkRelaxed } from "../chunked-tree/check.js";
import { build, insert, remove, replace, seek } from "../chunked-tree/edit.js";
import { headerCodec, writeHeader } from "../chunked-tree/header.js";
import { type RrbLeaf, RrbTree, type Tree } from "../chunked-tree/leaf-and-branch.js";
import { rechunk } from "../chunked-tree/rechunk.js";
import { itemTreeType, type TreeType } from "../chunked-tree/tree-type.js";
import { compareSlots } from "../values/order.js";
import { sameSlot } from "../values/slot-equality.js";
import { toSlot } from "../values/to-slot.js";

/** @internal */
export const sortedTreeType: TreeType = /* @__PURE__ */ itemTreeType({
  leafKind: Kind.sortedLeaf,
  treeKind: Kind.sortedTree,
  isKeyed: true,
});

/** Bounds on keys. Each is optional, and need not be a key of the map. */
export interface KeyRange<K> {
  readonly gt?: K;
  readonly gte?: K;
  readonly lt?: K;
  readonly lte?: K;
  /** Goes from the greatest key down. */
  readonly reverse?: boolean;
}

/** Where a key is or would be, and its value if it is there. */
interface Place {
  readonly index: number;
  readonly value: Slot | undefined;
}

/**
 * A map in the order of its keys, with ranges and ranks. The order is fixed: null, booleans, numbers, bigints, strings
 * by code point, bytes, arrays as tuples, records, and then hashes, refs and structures by hash.
 */
export class SortedMap<K, V> extends KeyedCollection<K, V, "sorted"> {
  readonly size: number;

  /** @internal */
  constructor(
    /** @internal */
    public root: Tree | undefined,
    isCanonical = root === undefined,
  ) {
    super();
    this.isRelaxed = !isCanonical;
    this.size = root === undefined ? 0 : root.size;
  }

  /** An empty map. O(1). */
  static empty<K = Value, V = Value>(): SortedMap<K, V> {
    return new SortedMap(undefined);
  }

  /** The `[key, value]` pairs of an iterable, or the fields of a plain object, built in bulk. Of equal keys the last wins. O(n log n). */
  static from<K, V>(entries: Entries<Storable<K>, Storable<V>>): SortedMap<K, V>;
  static from<V>(record: Readonly<Record<string, Storable<V>>>): SortedMap<string, V>;
  static from(entries: Entries<unknown, unknown> | Readonly<Record<string, unknown>>): SortedMap<unknown, unknown> {
    return SortedMap.empty<unknown, unknown>().rebuild(Columns.of(entries));
  }

  /** The `[key, value]` pairs of an asynchronous iterable. O(n log n), and with a `store` in bounded memory. */
  static async fromAsync<K, V>(
    entries: AsyncEntries<Storable<K>, Storable<V>>,
    options?: BuildOptions,
  ): Promise<SortedMap<K, V>> {
    const store = storeOf(options);
    if (store) return (await store.build(SortedMap.empty(), entries)) as SortedMap<K, V>;
    return SortedMap.empty<K, V>().rebuild(await Columns.ofAsync(entries));
  }

  /** How many keys are less than `key`: its index, if it is there. O(log n). */
  rank(key: K): number {
    return this.locate(toSlot(key)).index;
  }

  /** The entries within the bounds, lazily. O(log n), and then O(1) a step, amortised. */
  range({ gt, gte, lt, lte, reverse }: KeyRange<K> = {}): DualIterator<[K, V]> {
    const [above, from, below, upTo] = [gt, gte, lt, lte].map((key) => (key === undefined ? undefined : toSlot(key)));
    const edge = (key: Slot | undefined, isAfter: boolean, otherwise: number): number => {
      if (key === undefined) return otherwise;
      const { index, value } = this.locate(key);
      return isAfter && value !== undefined ? index + 1 : index;
    };
    return this.scanAs(Pick.Entry, () => {
      const start = Math.max(edge(above, true, 0), edge(from, false, 0));
      const end = Math.max(start, Math.min(edge(below, false, this.size), edge(upTo, true, this.size)));
      return reverse ? [end - 1, start - 1, -1] : [start, end, 1];
    });
  }

  /** @internal */
  protected override recut(writer?: CellWriter): void {
    this.root = rechunk(this.root as Tree, sortedTreeType, this, writer);
  }

  /** @internal */
  protected override checkShape(): void {
    checkRelaxed(this.root);
  }

  private locate(key: Slot): Place {
    if (this.root === undefined) return { index: 0, value: undefined };
    let start = 0;
    let node = this.root.load();
    while (node instanceof RrbTree) {
      const at = childFor(node, key);
      start += node.startOf(at);
      node = node.child(at).load();
    }
    const { itemList: items, valueList: values } = node as RrbLeaf;
    const count = countUpTo(node as RrbLeaf, key);
    const isThere = count > 0 && sameSlot(itemOf(items, count - 1), key);
    return isThere
      ? { index: start + count - 1, value: itemOf(values as List<Slot>, count - 1) }
      : { index: start + count, value: undefined };
  }

  /** @internal */
  lookup(key: Slot): Slot | undefined {
    return this.locate(key).value;
  }

  /** @internal */
  withEntry(key: Slot, value: Slot, owner?: Owner): this {
    const { root } = this;
    if (root === undefined) return new SortedMap(build(sortedTreeType, [key], [value])) as this;
    const place = this.locate(key);
    if (place.value === undefined) return new SortedMap(insert(root, place.index, key, value)) as this;
    return sameSlot(place.value, value) ? this : (new SortedMap(replace(root, place.index, value, owner)) as this);
  }

  /** @internal */
  withoutKey(key: Slot): this {
    const { index, value } = this.locate(key);
    return value === undefined ? this : (new SortedMap(remove(this.root as Tree, index)) as this);
  }

  /** @internal */
  rebuild({ keys, values }: Columns): this {
    const order = keys.map((_, index) => index).sort((a, b) => compareSlots(keys[a], keys[b]));
    const kept = order.filter((index, i) => i + 1 === order.length || !sameSlot(keys[index], keys[order[i + 1]]));
    const column = (slots: readonly Slot[]): Slot[] => kept.map((index) => slots[index]);
    return new SortedMap(kept.length === 0 ? undefined : build(sortedTreeType, column(keys), column(values))) as this;
  }

  /** @internal */
  seek(index: number, cursor: Cursor): void {
    seek(this.root as Tree, index, cursor);
  }

  /** @internal */
  protected writeHeader(writer: CellWriter): void {
    writeHeader(writer, Kind.sortedMap, this.size, this.toCanonical().root);
  }

  /** @internal */
  get codec(): Codec {
    return sortedMapCodec;
  }

  /** @internal */
  protected get typeName(): string {
    return "SortedMap";
  }
}

/* These two searches are written out, since V8 cannot inline the test of a shared one. */

/** The last child whose first key is at most `key`, or the first child. */
function childFor(node: RrbTree, key: Slot): number {
  let low = 1;
  for (let high = node.ends.length; low < high; ) {
    const middle = (low + high) >> 1;
    if (compareSlots(node.child(middle).key, key) <= 0) low = middle + 1;
    else high = middle;
  }
  return low - 1;
}

/** How many of a leaf's keys are at most `key`. */
function countUpTo({ itemArray, itemList, size }: RrbLeaf, key: Slot): number {
  let low = 0;
  for (let high = size; low < high; ) {
    const middle = (low + high) >> 1;
    if (compareSlots(itemArray === undefined ? itemOf(itemList, middle) : itemArray[middle], key) <= 0)
      low = middle + 1;
    else high = middle;
  }
  return low;
}

/** @internal */
export const sortedMapCodec: Codec = /* @__PURE__ */ headerCodec(
  Kind.sortedMap,
  sortedTreeType,
  (_, root) => new SortedMap(root, true),
);
