import { sameCodec } from "../../cells/codec/reader.js";
import type { CellWriter } from "../../cells/codec/writer.js";
import type { Link } from "../../cells/loading/stub.js";
import { fromSlot, type Slot } from "../../cells/values/slot.js";
import { checkSize } from "../base/arguments.js";
import type { Cursor } from "../base/scan.js";
import type { Owner } from "../base/structure.js";
import type { SequenceReader } from "../sequence/reader.js";
import type { SequenceNode } from "../sequence/search.js";
import { Sequence } from "../sequence/sequence.js";
import { flattened, Pushed, type Tail } from "../sequence/tail.js";
import type { SequenceType } from "../sequence/types.js";
import { checkRelaxed } from "./check.js";
import { concat } from "./concat.js";
import { append, build, insert, itemAt, remove, replace, seek, slice } from "./edit.js";
import type { TreeType } from "./leaf-and-branch.js";
import { RADIX, RrbLeaf, type RrbTree, type Tree, type TreeNode } from "./leaf-and-branch.js";
import { rechunk } from "./rechunk.js";

/** Past this many copies, `times` re-cuts as it doubles. */
const MANY_COPIES = 1 << 16;

/** What RrbVector and MeasuredSeq share: a relaxed tree, and a tail of up to 32 elements that makes pushing O(1). */
export abstract class TreeSequence<T, Type extends SequenceType, S> extends Sequence<T, Type, S> {
  /** @internal */
  constructor(
    readonly size: number,
    /** @internal */
    public root: Tree | undefined,
    /** @internal */
    protected rear: Tail,
    isCanonical: boolean,
  ) {
    super();
    this.isRelaxed = !isCanonical;
  }

  /** @internal */
  abstract get treeType(): TreeType;

  /** A sequence like this one, with other content. @internal */
  protected abstract make(size: number, root: Tree | undefined, tail: Tail): this;

  /** @internal */
  protected override recut(writer?: CellWriter): void {
    this.root = rechunk(this.wholeTree(), this.treeType, this, writer);
    this.rear = [];
  }

  // See Note [Short lookups].
  override get<F>(index: number, fallback: F): T | F;
  override get(index: number): T | undefined;
  override get(index: number, fallback?: unknown): unknown {
    let node = this.root as RrbTree;
    if (node === undefined || typeof index !== "number" || index >>> 0 !== index || index >= node.size)
      return super.get(index, fallback);
    let offset = index;
    for (let { shift } = node; shift !== undefined && shift > 0; shift = node.shift) {
      const children = node.childArray;
      if (children === undefined) break;
      let at = offset >> shift;
      if (at >= children.length) at = children.length - 1;
      node = children[at] as RrbTree;
      offset -= at << shift;
    }
    const items = (node as Tree as RrbLeaf).itemArray;
    const slot = items === undefined ? itemAt(node, offset) : items[offset];
    return typeof slot === "object" ? fromSlot(slot) : (slot as T);
  }

  /** @internal */
  protected override checkShape(): void {
    checkRelaxed(this.root);
  }

  /** The tree with the tail added. The sequence is not empty. @internal */
  wholeTree(): TreeNode {
    const { root, tail } = this;
    return tail.length === 0 ? (root as Tree).load() : append(root, new RrbLeaf(this.treeType, tail, undefined));
  }

  /** @internal */
  get tail(): Slot[] {
    this.rear = flattened(this.rear);
    return this.rear;
  }

  private get treeSize(): number {
    return this.size - this.rear.length;
  }

  /** @internal */
  slotAt(index: number): Slot {
    const { treeSize } = this;
    if (index >= treeSize) return this.tail[index - treeSize];
    return itemAt(this.root as Tree, index);
  }

  /** @internal */
  seek(index: number, cursor: Cursor): void {
    if (index >= this.treeSize) cursor.moveTo(this.treeSize, this.tail);
    else seek(this.root as Tree, index, cursor);
  }

  /** @internal */
  get top(): Link<SequenceNode> | undefined {
    return this.root;
  }

  /** @internal */
  subtrees(): Link<SequenceNode>[] {
    this.digest;
    return this.root ? [this.root] : [];
  }

  /** @internal */
  withSlot(index: number, slot: Slot, owner?: Owner): this {
    const { size, root, tail, treeSize } = this;
    if (index >= treeSize) return this.make(size, root, tail.with(index - treeSize, slot));
    return this.make(size, replace(root as Tree, index, slot, owner), tail);
  }

  /** @internal */
  pushSlot(slot: Slot): this {
    const size = checkSize(this.size + 1);
    const isFull = this.rear.length >= RADIX;
    return this.make(size, isFull ? this.wholeTree() : this.root, new Pushed(isFull ? [] : this.rear, slot));
  }

  /** @internal */
  appendSlots(slots: readonly Slot[]): this {
    const size = checkSize(this.size + slots.length);
    const added = this.tail.length === 0 ? slots : this.tail.concat(slots);
    if (added.length <= RADIX) return this.make(size, this.root, added.slice());
    return this.make(size, concat(this.root?.load(), build(this.treeType, added)), []);
  }

  /** @internal */
  override appendSequence(other: SequenceReader<unknown>): this {
    if (!(other instanceof TreeSequence) || !other.root || !sameCodec(this.codec, other.codec)) {
      return super.appendSequence(other);
    }
    // A sequence from a store that does not know its measure takes this one's.
    if (this.isEmpty && other.treeType.summaries?.isKnown !== false) return other as this;
    const root = concat(this.isEmpty ? undefined : this.wholeTree(), other.root.load());
    return this.make(checkSize(this.size + other.size), root, other.tail);
  }

  /** @internal */
  override replaceSlots(start: number, end: number, slots: readonly Slot[]): this {
    const { root, tail, treeSize } = this;
    const size = checkSize(this.size + slots.length - (end - start));
    if (start >= treeSize && size - treeSize <= RADIX) {
      return this.make(size, root, tail.toSpliced(start - treeSize, end - start, ...slots));
    }
    // One element goes in or out along a single path, where the general case cuts twice and joins twice.
    if (start < treeSize && end - start + slots.length === 1) {
      return this.make(size, end > start ? remove(root as Tree, start) : insert(root as Tree, start, slots[0]), tail);
    }
    return super.replaceSlots(start, end, slots);
  }

  /** @internal */
  part(start: number, end: number): this {
    const { root, tail, treeSize } = this;
    if (start === end) return this.make(0, undefined, []);
    if (start >= treeSize) return this.make(end - start, undefined, tail.slice(start - treeSize, end - treeSize));
    if (end >= treeSize) {
      return this.make(
        end - start,
        start === 0 ? root : slice(root as Tree, start, treeSize),
        tail.slice(0, end - treeSize),
      );
    }
    return this.make(end - start, slice(root as Tree, start, end), []);
  }

  /** Refills an empty tail from the tree, so that the next pops are O(1). */
  override pop(): this {
    if (this.tail.length > 0 || this.size <= RADIX) return super.pop();
    const treeSize = this.size - RADIX;
    return this.make(this.size - 1, slice(this.root as Tree, 0, treeSize), this.slots(treeSize, this.size - 1));
  }

  /**
   * Doubles by concatenation. The copies in a relaxed tree start at ever new offsets from the canonical boundaries, so
   * hashing one costs about the square root of their number. Re-cutting long runs as they double keeps it logarithmic.
   * @internal
   */
  repeated(count: number): this {
    checkSize(this.size * count);
    const half = this.times(Math.floor(count / 2));
    const doubled = half.appendSequence(count > MANY_COPIES ? half.toCanonical() : half);
    return count % 2 === 0 ? doubled : doubled.appendSequence(this);
  }
}
