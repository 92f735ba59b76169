import { Cell, type Codec } from "../../cells/cell.js";
import { inheritMemo, type Memo, writeEntries } from "../../cells/codec/branch-memo.js";
import { arrayOf, itemOf, type List } from "../../cells/codec/list.js";
import type { CellWriter } from "../../cells/codec/writer.js";
import type { Link } from "../../cells/loading/stub.js";
import type { Slot } from "../../cells/values/slot.js";
import type { Owner } from "../base/structure.js";

/*
 * Note [Relaxed and canonical]
 *
 * One tree serves RrbVector, MeasuredSeq, SortedMap and ChunkedBlob. In memory it is relaxed: leaves are at one
 * depth, no node has more than 64 items, and only nodes on the left or right edge have fewer than 16. That keeps the
 * height logarithmic, and edits need no hashing. Only the canonical shape, which the boundary rule cuts, is hashed
 * or stored; it is a relaxed tree too. Each node's `cut` says which it is, and an edit that can move a boundary makes relaxed nodes.
 */

/** @internal */
export enum Cut {
  /** Not known to be canonical. */
  Relaxed,
  /** Canonical if nothing follows it: the end of the sequence closed it, or closed its last descendant. */
  Open,
  /** Canonical wherever a node starts: the boundary rule closed it, and closed its last descendants. */
  Sealed,
}

/** The width of nodes that are built in bulk or by pushing. Such nodes are dense, and are indexed by radix. */
export const RADIX = 32;
const RADIX_BITS = 5;

/** A canonical tree of 2^53 elements is no higher. */
export const MAX_HEIGHT = 13;

export type TreeNode = Leaf | RrbTree;
export type Tree = Link<TreeNode>;

/** How a measured tree gets its summaries. */
export interface Summaries {
  /** Whether the measure itself is at hand. If not, only stored summaries can be had. */
  readonly isKnown: boolean;
  /** The summary of a subtree: the stored or remembered one, if there is one. */
  of(tree: Tree): Slot;
  /** The summary of a node, folded afresh from its items or its children's summaries. */
  fold(node: TreeNode): Slot;
}

/** What sets one use of the relaxed tree apart from the others. */
export interface TreeType {
  readonly leaf: Codec<TreeNode>;
  readonly tree: Codec<TreeNode>;
  /** Whether leaves hold sorted keys with values, and boundaries come from the keys alone. */
  readonly isKeyed: boolean;
  readonly summaries: Summaries | undefined;
  /** The size of a leaf that is not on an edge lies between these. */
  readonly leafMin: number;
  readonly leafMax: number;
  chunker(): LeafChunker;
}

/** Cuts the items of one level of the tree into canonical nodes. */
export interface Chunker {
  /** Whether no item is pending. */
  readonly isEmpty: boolean;
  /** Text that is equal exactly when the pending items are. */
  describe(): string;
  /** Returns a function that brings the present state back. */
  save(): () => void;
  /** The pending items as the last node of the level. */
  flush(): Tree;
}

export interface LeafChunker extends Chunker {
  /** Takes a leaf's content, and adds the leaves that close to `closed`. */
  feed(leaf: Leaf, closed: Tree[]): void;
}

/** What the tree's algorithms need of a leaf, whether it holds items or bytes. */
export abstract class Leaf extends Cell {
  /** The number of elements, entries or bytes. */
  abstract readonly size: number;
  /** Zero. */
  abstract readonly height: number;
  /** @internal */
  abstract readonly treeType: TreeType;
  /** @internal */
  abstract cut: Cut;
  /** @internal */
  abstract readonly key: Slot;
  /** @internal */
  abstract summary: Slot | undefined;
  /** @internal */
  abstract slice(start: number, end: number): Leaf;
  /** @internal */
  abstract concat(next: this): Leaf;

  /** How this leaf ends by the boundary rule, where decoding it leaves that to a deferred check. @internal */
  measureCut(): Cut {
    return this.cut;
  }

  /** @internal */
  get codec(): Codec {
    return this.treeType.leaf;
  }
}

/** A leaf of an RrbVector, MeasuredSeq or SortedMap. */
export class RrbLeaf extends Leaf {
  /** The same as `itemList` if that is an array. See Note [Short lookups]. @internal */
  readonly itemArray: Slot[] | undefined;
  /** @internal */
  override storedIn: object | undefined = undefined;
  readonly size: number;
  readonly height = 0;
  /** @internal */
  cut = Cut.Relaxed;
  /** @internal */
  summary: Slot | undefined = undefined;

  /** @internal */
  constructor(
    /** @internal */
    readonly treeType: TreeType,
    /** The elements, or a map's keys. @internal */
    readonly itemList: List<Slot>,
    /** @internal */
    readonly valueList: List<Slot> | undefined,
    /** @internal */
    readonly owner?: Owner,
  ) {
    super();
    this.itemArray = Array.isArray(itemList) ? itemList : undefined;
    this.size = itemList.length;
  }

  /** Decodes a loaded leaf's elements or keys. @internal */
  get items(): Slot[] {
    return this.itemArray ?? arrayOf(this.itemList);
  }

  /** Decodes a loaded leaf's values. @internal */
  get values(): Slot[] | undefined {
    return this.valueList && arrayOf(this.valueList);
  }

  /** In a map, the first key. @internal */
  get key(): Slot {
    return this.itemArray === undefined ? itemOf(this.itemList, 0) : this.itemArray[0];
  }

  /** @internal */
  slice(start: number, end: number): RrbLeaf {
    return new RrbLeaf(this.treeType, this.itemList.slice(start, end), this.valueList?.slice(start, end));
  }

  /** @internal */
  concat(next: RrbLeaf): RrbLeaf {
    return new RrbLeaf(this.treeType, this.items.concat(next.items), this.values?.concat(next.values as Slot[]));
  }

  /** @internal */
  write(writer: CellWriter): void {
    const { kind, name } = this.treeType.leaf;
    writer.leaf(kind, name, this.itemList, this.valueList);
  }
}

/** A node above the leaves of an RrbVector, MeasuredSeq, SortedMap or ChunkedBlob. */
export class RrbTree extends Cell {
  /** The same as `childList` if that is an array. See Note [Short lookups]. @internal */
  readonly childArray: Tree[] | undefined;
  /** @internal */
  override storedIn: object | undefined = undefined;
  /** The number of elements, entries or bytes below it. */
  readonly size: number;
  /** In a map, the first key below it. @internal */
  readonly key: Slot;
  /** @internal */
  cut = Cut.Relaxed;
  /** @internal */
  summary: Slot | undefined = undefined;
  /** @internal */
  memo: Memo | null | undefined = undefined;
  /** The bits of an index that lie within a child if all but the last are full, zero if not, and -1 until that is known. @internal */
  shift = -1;

  /** @internal */
  constructor(
    /** @internal */
    readonly treeType: TreeType,
    /** The number of levels down to the leaves. */
    readonly height: number,
    /** @internal */
    readonly childList: List<Tree>,
    /** The size table: where each child ends. @internal */
    readonly ends: readonly number[],
    /** @internal */
    readonly owner?: Owner,
  ) {
    super();
    this.childArray = Array.isArray(childList) ? childList : undefined;
    this.size = ends[ends.length - 1];
    this.key = treeType.isKeyed ? itemOf(childList, 0).key : null;
  }

  /** Decodes a loaded node whole. @internal */
  get children(): Tree[] {
    return this.childArray ?? arrayOf(this.childList);
  }

  /** @internal */
  child(index: number): Tree {
    return this.childArray === undefined ? itemOf(this.childList, index) : this.childArray[index];
  }

  /** @internal */
  static of(treeType: TreeType, children: Tree[]): RrbTree {
    let end = 0;
    const ends = children.map((child) => {
      end += child.size;
      return end;
    });
    return new RrbTree(treeType, children[0].height + 1, children, ends);
  }

  /** A copy whose children may be replaced by others of the same sizes. @internal */
  copy(owner: Owner | undefined): RrbTree {
    const copy = new RrbTree(this.treeType, this.height, this.childList.slice(), this.ends, owner);
    copy.shift = this.shift;
    return inheritMemo(this, copy);
  }

  /** The child that holds `index`: by radix in a dense node, and otherwise from a guess in the size table. @internal */
  childAt(index: number): number {
    if (this.shift < 0) this.shift = this.denseShift();
    return this.shift > 0 ? Math.min(index >> this.shift, this.ends.length - 1) : this.searchSizes(index);
  }

  private searchSizes(index: number): number {
    const { ends } = this;
    let at = Math.min(((index / this.size) * ends.length) | 0, ends.length - 1);
    while (ends[at] <= index) at++;
    while (at > 0 && ends[at - 1] > index) at--;
    return at;
  }

  private denseShift(): number {
    const { ends } = this;
    const shift = RADIX_BITS * this.height;
    if (shift > 30 || this.size > 1 << 30) return 0;
    for (let i = ends.length - 1; i > 0; i--) if (ends[i - 1] !== i * (1 << shift)) return 0;
    return shift;
  }

  /** @internal */
  startOf(child: number): number {
    return child === 0 ? 0 : this.ends[child - 1];
  }

  /** The same for a child that `childAt` gave. In a dense node it saves the cache misses on the size table. @internal */
  offsetOf(child: number): number {
    return this.shift > 0 ? child << this.shift : this.startOf(child);
  }

  /** @internal */
  write(writer: CellWriter): void {
    const { childList, treeType } = this;
    const holdsValues = treeType.isKeyed || treeType.summaries !== undefined;
    writer.namedKind(treeType.tree.kind, treeType.tree.name, 2 + childList.length * (holdsValues ? 3 : 2));
    writer.integer(this.height);
    writer.boolean(this.child(childList.length - 1).cut === Cut.Sealed);
    writeEntries(writer, this, holdsValues);
  }

  /** @internal */
  writeEntry(writer: CellWriter, index: number): void {
    const { isKeyed, summaries } = this.treeType;
    const child = this.child(index);
    writer.integer(this.ends[index] - this.startOf(index));
    writer.link(child);
    if (isKeyed) writer.slot(child.key);
    else if (summaries) writer.slot(summaries.of(child));
  }

  /** @internal */
  get codec(): Codec {
    return this.treeType.tree;
  }
}
