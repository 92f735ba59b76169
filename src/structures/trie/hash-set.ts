import type { Codec } from "../../cells/cell.js";
import type { CellWriter } from "../../cells/codec/writer.js";
import * as Kind from "../../cells/kind-numbers.js";
import { readMany } from "../../cells/loading/read-many.js";
import { Ref } from "../../cells/ref.js";
import { fromSlot, type Slot, slotDigest, slotLink } from "../../cells/values/slot.js";
import type { Storable, Value } from "../../cells/values/types.js";
import { type Digest, type Hash, toHash } from "../../encoding/hash.js";
import { InvalidValueError } from "../../errors.js";
import { checkGatherable, fold, isIndex, toPosition } from "../base/arguments.js";
import { type BuildOptions, storeOf } from "../base/build-options.js";
import { Collection, type SlotTest } from "../base/collection.js";
import { type Cursor, type DualIterator, Pick } from "../base/scan.js";
import type { Owner } from "../base/structure.js";
import { printSlot } from "../values/print.js";
import { sameSlot } from "../values/slot-equality.js";
import { toSlot, toSlots, toSlotsAsync } from "../values/to-slot.js";
import { Vector } from "../vector/vector.js";
import { combine, keepsAny, type Operation, select, selectDigits, selectRange } from "./algebra.js";
import { build } from "./build.js";
import { lookup, put, remove, seek } from "./edit.js";
import { headerCodec, writeHeader } from "./header.js";
import { DIGITS, emptyLeaf, setNodeCodecs, type Trie } from "./leaf-and-branch.js";
import { SetDraft } from "./set-draft.js";

const UNION: Operation = { first: true, second: true, both: true };
const INTERSECTION: Operation = { first: false, second: false, both: true };
const DIFFERENCE: Operation = { first: true, second: false, both: false };
const SYMMETRIC_DIFFERENCE: Operation = { first: true, second: true, both: false };

/**
 * A set of any values, compared by content, and kept in the order of their hashes.
 * Operations on two sets skip the subtrees that they share, so once both are hashed they cost their difference.
 */
export class HashSet<T> extends Collection<T, T, T> {
  readonly size: number;

  /** @internal */
  constructor(
    /** @internal */
    readonly root: Trie,
  ) {
    super();
    this.size = root.size;
  }

  /** An empty set. O(1). */
  static empty<T = Value>(): HashSet<T> {
    return new HashSet(emptyLeaf(false));
  }

  /** The distinct arguments. O(n). */
  static of<T>(...values: Storable<T>[]): HashSet<T> {
    return HashSet.from<T>(values);
  }

  /** The distinct elements of an iterable, built in bulk. O(n). */
  static from<T>(values: Iterable<Storable<T>>): HashSet<T> {
    return toSet<T>(values);
  }

  /** The distinct elements of an asynchronous iterable. O(n), or with a `store` O(n log n) in bounded memory. */
  static async fromAsync<T>(
    values: AsyncIterable<Storable<T>> | Iterable<Storable<T> | Promise<Storable<T>>>,
    options?: BuildOptions,
  ): Promise<HashSet<T>> {
    const store = storeOf(options);
    if (store) return (await store.build(HashSet.empty(), values)) as HashSet<T>;
    return new HashSet(build(await toSlotsAsync(values), undefined));
  }

  /** Whether `value` is an element. O(log n). */
  has(value: T): boolean {
    const slot = toSlot(value);
    return this.lookup(slotDigest(slot), slot) !== undefined;
  }

  /** Whether each of `values` is an element, in order. Under `resolve` it fetches a level at a time for all of them. O(m log n). */
  hasMany(values: Iterable<T>): boolean[] {
    return readMany([...checkGatherable(values)], (value) => this.has(value));
  }

  /** Whether an element has this hash, as `hashOf` gives it. O(log n). */
  hasHash(hash: Hash | string): boolean {
    return this.lookup(toHash(hash).digest) !== undefined;
  }

  /** A ref to the element with this hash, or `undefined`. O(log n). */
  getRefByHash(hash: Hash | string): Ref<T> | undefined {
    const slot = this.lookup(toHash(hash).digest);
    return slot === undefined ? undefined : new Ref(slotLink(slot));
  }

  /** @internal */
  lookup(digest: Digest, slot?: Slot): Slot | undefined {
    return lookup(this.root, digest, slot);
  }

  /** With `value`. O(log n). */
  add(value: T): this {
    return this.withSlot(toSlot(value));
  }

  /** Without `value`. O(log n). */
  delete(value: T): this {
    return this.withoutSlot(toSlot(value));
  }

  /** @internal */
  withSlot(slot: Slot, owner?: Owner): this {
    return this.withRoot(put(this.root, 0, slotDigest(slot), slot, undefined, owner));
  }

  /** @internal */
  withoutSlot(slot: Slot, owner?: Owner): this {
    return this.withRoot(remove(this.root, 0, slotDigest(slot), slot, owner));
  }

  private withRoot(root: Trie = emptyLeaf(false)): this {
    const isSame = root.size === this.size && (root === this.root || root.size === 0);
    return isSame ? this : (new HashSet(root) as this);
  }

  /** @internal */
  protected onSlots(fn: (value: T, key: T, set: this) => unknown): SlotTest {
    return (slot) => {
      const value = fromSlot<T>(slot);
      return fn(value, value, this);
    };
  }

  /** @internal */
  get isIndexed(): boolean {
    return false;
  }

  /** @internal */
  partAt(element: Slot): Slot | undefined {
    return this.lookup(slotDigest(element), element);
  }

  /** @internal */
  withPart(element: Slot, part: Slot | undefined): this {
    if (part === undefined) return this.withoutSlot(element);
    if (sameSlot(element, part)) return this.withSlot(element);
    throw new InvalidValueError(
      `The step ${printSlot(element, 40)} is an element of a set, which cannot change: delete it, and add another`,
    );
  }

  /** Without any elements. O(1). */
  clear(): this {
    return this.withRoot();
  }

  /** With all of `values`. O(m log n). */
  addAll(values: Iterable<T>): this {
    return this.union(values);
  }

  /** Without any of `values`. O(m log n). */
  deleteAll(values: Iterable<T>): this {
    return this.difference(values);
  }

  /** The elements of either. O(d log n) for a difference of d. */
  union(other: Iterable<T>): this {
    return this.withRoot(combine(this.root, toSet(other).root, UNION));
  }

  /** The elements of both. O(d log n) for a difference of d. */
  intersection(other: Iterable<T>): this {
    return this.withRoot(combine(this.root, toSet(other).root, INTERSECTION));
  }

  /** The elements that are not in `other`. O(d log n) for a difference of d. */
  difference(other: Iterable<T>): this {
    return this.withRoot(combine(this.root, toSet(other).root, DIFFERENCE));
  }

  /** The elements of one and not the other. O(d log n) for a difference of d. */
  symmetricDifference(other: Iterable<T>): this {
    return this.withRoot(combine(this.root, toSet(other).root, SYMMETRIC_DIFFERENCE));
  }

  /** Whether every element is in `other`. O(d log n) for a difference of d. */
  isSubsetOf(other: Iterable<T>): boolean {
    return !keepsAny(this.root, toSet(other).root, DIFFERENCE);
  }

  /** Whether every element of `other` is in this. O(d log n) for a difference of d. */
  isSupersetOf(other: Iterable<T>): boolean {
    return toSet(other).isSubsetOf(this);
  }

  /** Whether no element is in `other`. O(m log n) for a smaller size of m. */
  isDisjointFrom(other: Iterable<T>): boolean {
    return !keepsAny(this.root, toSet(other).root, INTERSECTION);
  }

  /** The elements from `start` up to `end` in hash order, with `Array.prototype.slice`'s arguments. O(log n). */
  slice(start = 0, end = this.size): this {
    return this.withRoot(selectRange(this.root, toPosition(start, this.size), toPosition(end, this.size)));
  }

  /** The elements whose hashes have, at hex digit `position`, a digit `d` with bit `d` set in `mask`. O(min(n, 16^position)). */
  filterHexDigits(position: number, mask: number): this {
    if (!isIndex(position, DIGITS)) throw new RangeError(`A hash has hex digits 0 to ${DIGITS - 1}, not ${position}`);
    if (!isIndex(mask, 0x10000)) throw new RangeError(`A mask is an integer from 0 to 0xffff, not ${mask}`);
    return this.withRoot(selectDigits(this.root, position, mask));
  }

  /** The elements that pass `test`. O(n). */
  filter(test: (value: T) => unknown): this {
    return this.withRoot(select(this.root, (leaf, offset) => test(fromSlot(leaf.keys[offset]))));
  }

  /** The distinct results of `fn`. O(n). */
  map<U>(fn: (value: T) => Storable<U>): HashSet<U> {
    return toSet<U>(this.slots().map((slot) => fn(fromSlot(slot))));
  }

  /** Calls `fn` on each element, in hash order. O(n). */
  forEach(fn: (value: T) => void): void {
    for (const value of this) fn(value);
  }

  /** Folds the elements in hash order. With no initial value it starts from the first. O(n). */
  reduce(fn: (accumulator: T, value: T) => T): T;
  reduce<A>(fn: (accumulator: A, value: T) => A, initial: A): A;
  reduce<A>(fn: (accumulator: A, value: T) => A, ...initial: A[]): A {
    return fold<A, T, void, void>((take) => this.forEach(take), fn, initial);
  }

  /** The elements, in hash order. O(1) a step, amortised. */
  values(): DualIterator<T> {
    return this.scanAs(Pick.Item);
  }

  /** The same as `values`, which lets a native Set's methods take this set. O(1) a step, amortised. */
  keys(): DualIterator<T> {
    return this.values();
  }

  /** The elements in a Vector, in hash order. O(n). */
  toVector(): Vector<T> {
    return Vector.empty<T>().appendAll(this.slots());
  }

  /** Applies many edits through a mutable draft, copying each tree node once. Costs the edits made. */
  edit(fn: (draft: SetDraft<T>) => unknown): this {
    return new SetDraft<T>(this).run(fn) as this;
  }

  /** @internal */
  seek(index: number, cursor: Cursor): void {
    seek(this.root, index, cursor);
  }

  /** @internal */
  protected writeHeader(writer: CellWriter): void {
    writeHeader(writer, Kind.hashSet, this.root);
  }

  /** @internal */
  get codec(): Codec {
    return hashSetCodec;
  }

  /** @internal */
  protected get typeName(): string {
    return "HashSet";
  }
}

function toSet<T>(values: Iterable<T>): HashSet<T> {
  return values instanceof HashSet ? values : new HashSet(build(toSlots(values), undefined));
}

/** @internal */
export const hashSetCodec: Codec = /* @__PURE__ */ headerCodec(
  Kind.hashSet,
  setNodeCodecs,
  (root) => new HashSet(root),
);
