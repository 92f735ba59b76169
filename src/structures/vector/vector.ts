import type { Cell, Codec } from "../../cells/cell.js";
import { itemOf } from "../../cells/codec/list.js";
import type { CellReader } from "../../cells/codec/reader.js";
import type { CellWriter } from "../../cells/codec/writer.js";
import * as Kind from "../../cells/kind-numbers.js";
import type { Link } from "../../cells/loading/stub.js";
import { fromSlot, type Slot } from "../../cells/values/slot.js";
import type { Storable, Value } from "../../cells/values/types.js";
import { InvalidValueError } from "../../errors.js";
import { checkIndex, checkSize } from "../base/arguments.js";
import { type BuildOptions, buildSequence, type SequenceSource } from "../base/build-options.js";
import type { Cursor } from "../base/scan.js";
import type { Owner } from "../base/structure.js";
import { generateSlots, iterateSlots, type Unfolder, unfoldSlots } from "../sequence/generate.js";
import { type SequenceReader, slotsOf } from "../sequence/reader.js";
import type { SequenceNode } from "../sequence/search.js";
import { Sequence } from "../sequence/sequence.js";
import { flattened, Pushed, type Tail } from "../sequence/tail.js";
import { type AsyncSource, type Mapper, mapped } from "../values/to-slot.js";
import {
  CAPACITY,
  CHUNK,
  heightFor,
  readChild,
  VectorLeaf,
  type VectorTree,
  vectorLeafCodec,
} from "./leaf-and-branch.js";
import { appendLeaf, cycle, cycleItems, leafAt, replace, type Tree, truncate } from "./tree.js";

/** How many of `size` elements are in the tree. The tail has the last 1 to 32. */
function treeSizeOf(size: number): number {
  return size === 0 ? 0 : size - 1 - ((size - 1) % CHUNK);
}

/**
 * A sequence for logs: a packed radix tree of 32-element chunks, with a tail. Its size alone fixes its shape, so
 * pushing, popping and setting are the cheapest here, and inserting or deleting moves every later element.
 */
export class Vector<T> extends Sequence<T, "vector", never> {
  /** @internal */
  constructor(
    readonly size: number,
    private readonly tree: Tree | undefined,
    /** Bare slots, until it is needed as a cell. */
    private tail: Tail | Link<VectorLeaf>,
  ) {
    super();
  }

  /** An empty Vector. O(1). */
  static empty<T = Value>(): Vector<T> {
    return new Vector(0, undefined, []);
  }

  /** The arguments, in order. O(n). */
  static of<T>(...values: Storable<T>[]): Vector<T> {
    return Vector.from<T>(values);
  }

  /** The elements of an iterable, or `fn`'s result for each, built in bulk. O(n). */
  static from<U, T>(values: Iterable<U> | ArrayLike<U>, fn: Mapper<U, Storable<T>>): Vector<T>;
  static from<T>(values: Iterable<Storable<T>>): Vector<T>;
  static from(values: Iterable<unknown> | ArrayLike<unknown>, fn?: Mapper<unknown, unknown>): Vector<unknown> {
    return Vector.empty<unknown>().pushAll(mapped(values, fn));
  }

  /** The elements of an asynchronous iterable, or `fn`'s result for each. O(n), and with a `store` in bounded memory. */
  static fromAsync<U, T>(
    values: AsyncSource<U>,
    fn: Mapper<U, Storable<T> | Promise<Storable<T>>>,
    options?: BuildOptions,
  ): Promise<Vector<T>>;
  static fromAsync<T>(values: AsyncSource<Storable<T>>, options?: BuildOptions): Promise<Vector<T>>;
  static async fromAsync(...source: SequenceSource): Promise<Vector<unknown>> {
    return buildSequence(Vector.empty<unknown>(), source);
  }

  /** `value`, `count` times. O(log n). */
  static repeat<T>(value: Storable<T>, count: number): Vector<T> {
    return Vector.of<T>(value).times(count);
  }

  /** `fn`'s result for each index below `count`. O(n). */
  static generate<T>(count: number, fn: (index: number) => Storable<T>): Vector<T> {
    return Vector.empty<T>().appendAll(generateSlots(count, fn));
  }

  /** `seed`, `fn(seed)`, `fn(fn(seed))` and so on, `count` in all. O(n). */
  static iterate<T>(count: number, fn: (previous: T) => T, seed: Storable<T>): Vector<T> {
    return Vector.empty<T>().appendAll(iterateSlots<T>(count, fn, seed));
  }

  /** Builds from left to right: `fn` gives `[element, next seed]`, or `undefined` to stop. O(n). */
  static unfold<T, Seed>(fn: Unfolder<Storable<T>, Seed>, seed: Seed): Vector<T> {
    return Vector.empty<T>().appendAll(unfoldSlots(fn, seed));
  }

  /** `unfold`, building from right to left. O(n). */
  static unfoldRight<T, Seed>(fn: Unfolder<Storable<T>, Seed>, seed: Seed): Vector<T> {
    return Vector.empty<T>().appendAll(unfoldSlots(fn, seed).reverse());
  }

  /** Whether the size is a whole number of chunks. O(1). */
  get isPacked(): boolean {
    return this.size % CHUNK === 0;
  }

  /** Whether the elements would exactly fill one chunk, or one tree of chunks. O(1). */
  get isFullyPacked(): boolean {
    return CAPACITY.includes(this.size);
  }

  // See Note [Short lookups].
  override get<F>(index: number, fallback: F): T | F;
  override get(index: number): T | undefined;
  override get(index: number, fallback?: unknown): unknown {
    const { tree } = this;
    if (
      tree === undefined ||
      this.size > 1 << 30 ||
      typeof index !== "number" ||
      index >>> 0 !== index ||
      index >= tree.size
    )
      return super.get(index, fallback);
    let node = tree as VectorTree;
    for (let shift = 5 * node.height; shift > 0; shift -= 5) {
      const { childArray } = node;
      if (childArray === undefined) break;
      node = childArray[(index >> shift) & 31] as VectorTree;
    }
    const { itemArray } = node as Tree as VectorLeaf;
    const slot = itemArray === undefined ? itemOf(leafAt(node, index).itemList, index & 31) : itemArray[index & 31];
    return typeof slot === "object" ? fromSlot(slot) : (slot as T);
  }

  /** The chunk that starts at `offset`, a multiple of 32. The last may be short. O(log n). */
  getChunk(offset: number): VectorLeaf<T> {
    checkIndex(offset, this.size);
    if (offset % CHUNK !== 0) throw new RangeError(`A chunk starts at a multiple of ${CHUNK}, not at ${offset}`);
    return (this.inTree(offset) ? leafAt(this.tree as Tree, offset) : this.tailLink.load()) as VectorLeaf<T>;
  }

  /** With a full chunk at the end, shared and not copied. This vector must be packed. O(log n). */
  appendChunk(chunk: VectorLeaf<T> | Iterable<T>): this {
    const leaf = chunk instanceof VectorLeaf ? chunk : new VectorLeaf(slotsOf(chunk));
    if (leaf.size !== CHUNK) throw new InvalidValueError(`A chunk has ${CHUNK} elements, not ${leaf.size}`);
    if (!this.isPacked)
      throw new InvalidValueError(`A vector of ${this.size} elements is not a whole number of chunks`);
    const tree = this.isEmpty ? undefined : appendLeaf(this.tree, this.tailLink);
    return new Vector(checkSize(this.size + CHUNK), tree, leaf) as this;
  }

  private get tailItems(): Slot[] {
    if (this.tail instanceof Pushed) this.tail = flattened(this.tail);
    return Array.isArray(this.tail) ? this.tail : this.tail.load().items;
  }

  private get tailLink(): Link<VectorLeaf> {
    if (this.tail instanceof Pushed || Array.isArray(this.tail)) this.tail = new VectorLeaf(flattened(this.tail));
    return this.tail;
  }

  private inTree(index: number): boolean {
    return this.tree !== undefined && index < this.tree.size;
  }

  private itemsAt(index: number): Slot[] {
    return this.inTree(index) ? leafAt(this.tree as Tree, index).items : this.tailItems;
  }

  /** @internal */
  slotAt(index: number): Slot {
    return itemOf(this.inTree(index) ? leafAt(this.tree as Tree, index).itemList : this.tailItems, index & (CHUNK - 1));
  }

  /** @internal */
  seek(index: number, cursor: Cursor): void {
    cursor.moveTo(index - (index & (CHUNK - 1)), this.itemsAt(index));
  }

  /** @internal */
  get top(): Link<SequenceNode> | undefined {
    return this.tree;
  }

  /** @internal */
  subtrees(): Link<SequenceNode>[] {
    const tail = this.tailLink;
    this.digest;
    return this.tree ? [this.tree, tail] : [tail];
  }

  /** @internal */
  withSlot(index: number, slot: Slot, owner?: Owner): this {
    const { size, tree, tail } = this;
    if (this.inTree(index)) return new Vector(size, replace(tree as Tree, index, slot, owner), tail) as this;
    // `with` would make one more kind of array, and with over four kinds V8 reads every leaf slowly.
    const items = this.tailItems.slice();
    items[index & (CHUNK - 1)] = slot;
    return new Vector(size, tree, items) as this;
  }

  /** @internal */
  pushSlot(slot: Slot): this {
    const { tail } = this;
    const size = checkSize(this.size + 1);
    const isFull = (size & (CHUNK - 1)) === 1 && size > 1;
    const front = isFull ? [] : tail instanceof Pushed ? tail : this.tailItems;
    return new Vector(size, isFull ? appendLeaf(this.tree, this.tailLink) : this.tree, new Pushed(front, slot)) as this;
  }

  /** @internal */
  appendSlots(slots: readonly Slot[]): this {
    const size = checkSize(this.size + slots.length);
    const owner = {};
    let { tree } = this;
    let next = CHUNK - this.tailItems.length;
    let tail = this.tailItems.concat(slots.slice(0, next));
    for (; next < slots.length; next += CHUNK) {
      tree = appendLeaf(tree, new VectorLeaf(tail), owner);
      tail = slots.slice(next, next + CHUNK);
    }
    return new Vector(size, tree, tail) as this;
  }

  /** @internal */
  override appendSequence(other: SequenceReader<unknown>): this {
    return this.isEmpty && !other.isEmpty && other instanceof Vector ? (other as this) : super.appendSequence(other);
  }

  /** @internal */
  protected override appendSuffixOf(other: this, start: number): this {
    return this.appendAll(other.slots(start));
  }

  /** @internal */
  part(start: number, end: number): this {
    if (start > 0 || end === 0) return Vector.empty().appendAll(this.slots(start, end)) as Vector<unknown> as this;
    const treeSize = treeSizeOf(end);
    const tree = this.tree && truncate(this.tree, treeSize);
    return new Vector(end, tree, this.itemsAt(treeSize).slice(0, end - treeSize)) as this;
  }

  /** @internal */
  repeated(count: number): this {
    const size = checkSize(this.size * count);
    const pattern = this.slots();
    const treeSize = treeSizeOf(size);
    return new Vector(size, cycle(pattern, treeSize), cycleItems(pattern, treeSize, size - treeSize)) as this;
  }

  /** @internal */
  protected writeHeader(writer: CellWriter): void {
    writer.kind(Kind.vector, 3);
    writer.integer(this.size);
    if (this.tree === undefined) writer.value(null);
    else writer.link(this.tree);
    writer.embed(this.tailLink);
  }

  /** @internal */
  get codec(): Codec {
    return vectorCodec;
  }

  /** @internal */
  protected get typeName(): string {
    return "Vector";
  }
}

/** @internal */
export const vectorCodec: Codec = {
  kind: Kind.vector,
  read(reader: CellReader, fields: number): Cell {
    reader.expectFields(fields, 3);
    const size = reader.uint();
    const treeSize = treeSizeOf(size);
    const tree = treeSize === 0 ? reader.nothing() : readChild(reader, heightFor(treeSize), treeSize);
    return new Vector(size, tree, reader.root([vectorLeafCodec], size - treeSize));
  },
};
