import type { Codec } from "../../cells/cell.js";
import type { CellWriter } from "../../cells/codec/writer.js";
import * as Kind from "../../cells/kind-numbers.js";
import { type Slot, slotDigest } from "../../cells/values/slot.js";
import type { Storable, Value } from "../../cells/values/types.js";
import { type BuildOptions, storeOf } from "../base/build-options.js";
import type { Collection } from "../base/collection.js";
import { type AsyncEntries, Columns, type Entries } from "../base/columns.js";
import { KeyedCollection, type MergeOptions } from "../base/keyed.js";
import type { Cursor } from "../base/scan.js";
import type { Owner } from "../base/structure.js";
import { combine } from "./algebra.js";
import { build } from "./build.js";
import { lookup, put, remove, seek } from "./edit.js";
import { headerCodec, writeHeader } from "./header.js";
import { emptyLeaf, mapNodeCodecs, type Trie } from "./leaf-and-branch.js";

/** A map from any values to any values, kept in the order of the keys' hashes. It has the cheapest updates and the smallest proofs. */
export class HashMap<K, V> extends KeyedCollection<K, V, "hash"> {
  readonly size: number;

  /** @internal */
  constructor(
    /** @internal */
    readonly root: Trie,
  ) {
    super();
    this.size = root.size;
  }

  /** An empty map. O(1). */
  static empty<K = Value, V = Value>(): HashMap<K, V> {
    return new HashMap(emptyLeaf(true));
  }

  /** The `[key, value]` pairs of an iterable, or the fields of a plain object, built in bulk. Of equal keys the last wins. O(n). */
  static from<K, V>(entries: Entries<Storable<K>, Storable<V>>): HashMap<K, V>;
  static from<V>(record: Readonly<Record<string, Storable<V>>>): HashMap<string, V>;
  static from(entries: Entries<unknown, unknown> | Readonly<Record<string, unknown>>): HashMap<unknown, unknown> {
    return HashMap.empty<unknown, unknown>().rebuild(Columns.of(entries));
  }

  /** The `[key, value]` pairs of an asynchronous iterable. O(n), or with a `store` O(n log n) in bounded memory. */
  static async fromAsync<K, V>(
    entries: AsyncEntries<Storable<K>, Storable<V>>,
    options?: BuildOptions,
  ): Promise<HashMap<K, V>> {
    const store = storeOf(options);
    if (store) return (await store.build(HashMap.empty(), entries)) as HashMap<K, V>;
    return HashMap.empty<K, V>().rebuild(await Columns.ofAsync(entries));
  }

  /** @internal */
  lookup(key: Slot): Slot | undefined {
    return lookup(this.root, slotDigest(key), key);
  }

  /** @internal */
  withEntry(key: Slot, value: Slot, owner?: Owner): this {
    return this.withRoot(put(this.root, 0, slotDigest(key), key, value, owner));
  }

  /** @internal */
  withoutKey(key: Slot, owner?: Owner): this {
    return this.withRoot(remove(this.root, 0, slotDigest(key), key, owner));
  }

  /** @internal */
  rebuild({ keys, values }: Columns): this {
    return new HashMap(build(keys, values)) as this;
  }

  /** @internal */
  protected override mergeSlots(
    other: Collection<unknown>,
    merge: (ours: Slot, theirs: Slot, key: Slot) => Slot,
    options: MergeOptions,
  ): this {
    if (!(other instanceof HashMap)) return super.mergeSlots(other, merge, options);
    const operation = { first: true, second: true, both: true, merge, visitsEqual: !options.skipEqual };
    return this.withRoot(combine(this.root, other.root, operation) ?? this.root);
  }

  private withRoot(root: Trie): this {
    return root === this.root && root.size === this.size ? this : (new HashMap(root) as this);
  }

  /** @internal */
  seek(index: number, cursor: Cursor): void {
    seek(this.root, index, cursor);
  }

  /** @internal */
  protected writeHeader(writer: CellWriter): void {
    writeHeader(writer, Kind.hashMap, this.root);
  }

  /** @internal */
  get codec(): Codec {
    return hashMapCodec;
  }

  /** @internal */
  protected get typeName(): string {
    return "HashMap";
  }
}

/** @internal */
export const hashMapCodec: Codec = /* @__PURE__ */ headerCodec(
  Kind.hashMap,
  mapNodeCodecs,
  (root) => new HashMap(root),
);
