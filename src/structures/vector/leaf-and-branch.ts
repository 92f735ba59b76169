import { Cell, type Codec } from "../../cells/cell.js";
import { type Memo, writeEntries } from "../../cells/codec/branch-memo.js";
import { arrayOf, itemOf, type List } from "../../cells/codec/list.js";
import { areTiny, readSlots, type SkipItem } from "../../cells/codec/node-items.js";
import type { CellReader } from "../../cells/codec/reader.js";
import type { CellWriter } from "../../cells/codec/writer.js";
import * as Kind from "../../cells/kind-numbers.js";
import type { Link, Stub } from "../../cells/loading/stub.js";
import { fromSlot, type Slot } from "../../cells/values/slot.js";
import { isIndex } from "../base/arguments.js";
import type { Owner } from "../base/structure.js";

/** The elements in a full leaf. */
export const CHUNK = 32;

/** The children of a full tree node. */
export const BRANCH = 32;

/** The elements in a full node of each height. A leaf has height 0. */
export const CAPACITY: readonly number[] = /* @__PURE__ */ Array.from({ length: 16 }, (_, h) => CHUNK * BRANCH ** h);

export type VectorNode = VectorLeaf | VectorTree;

/** A chunk of up to 32 elements. Within the tree every leaf is full; only the tail may be short. */
export class VectorLeaf<T = unknown> extends Cell implements Iterable<T> {
  /** The same as `itemList` if that is an array. See Note [Short lookups]. @internal */
  readonly itemArray: Slot[] | undefined;
  /** @internal */
  override storedIn: object | undefined = undefined;

  /** @internal */
  constructor(
    /** @internal */
    readonly itemList: List<Slot>,
    /** @internal */
    readonly owner?: Owner,
  ) {
    super();
    this.itemArray = Array.isArray(itemList) ? itemList : undefined;
  }

  /** Decodes a loaded leaf whole. @internal */
  get items(): Slot[] {
    return this.itemArray ?? arrayOf(this.itemList);
  }

  /** The number of elements. O(1). */
  get size(): number {
    return this.itemList.length;
  }

  /** Zero. O(1). */
  get height(): number {
    return 0;
  }

  /** The element at `index` within the chunk, or `undefined`. O(1). */
  get(index: number): T | undefined {
    return isIndex(index, this.size) ? fromSlot(itemOf(this.itemList, index)) : undefined;
  }

  /** Iterates in order. O(1). */
  [Symbol.iterator](): Iterator<T> {
    return this.toArray().values();
  }

  /** The elements in a new array. O(1). */
  toArray(): T[] {
    return this.items.map((slot) => fromSlot<T>(slot));
  }

  /** @internal */
  write(writer: CellWriter): void {
    writer.leaf(Kind.vectorLeaf, undefined, this.itemList, undefined);
  }

  /** @internal */
  get codec(): Codec {
    return vectorLeafCodec;
  }
}

/** A node above the leaves. Every child but the last is full, so `size` and `height` fix the shape below it. */
export class VectorTree extends Cell {
  /** The same as `childList` if that is an array. See Note [Short lookups]. @internal */
  readonly childArray: Link<VectorNode>[] | undefined;
  /** @internal */
  override storedIn: object | undefined = undefined;
  /** @internal */
  memo: Memo | null | undefined = undefined;

  /** @internal */
  constructor(
    /** The number of levels down to the leaves. */
    readonly height: number,
    /** The number of elements below it. */
    readonly size: number,
    /** @internal */
    readonly childList: List<Link<VectorNode>>,
    /** @internal */
    readonly owner?: Owner,
  ) {
    super();
    this.childArray = Array.isArray(childList) ? childList : undefined;
  }

  /** Decodes a loaded node whole. @internal */
  get children(): Link<VectorNode>[] {
    return this.childArray ?? arrayOf(this.childList);
  }

  /** @internal */
  child(index: number): Link<VectorNode> {
    return itemOf(this.childList, index);
  }

  /** @internal */
  write(writer: CellWriter): void {
    writer.kind(Kind.vectorTree, 2 + this.childList.length);
    writer.integer(this.height);
    writer.integer(this.size);
    writeEntries(writer, this);
  }

  /** @internal */
  writeEntry(writer: CellWriter, index: number): void {
    writer.link(this.child(index));
  }

  /** @internal */
  get codec(): Codec {
    return vectorTreeCodec;
  }
}

/** @internal */
export const vectorLeafCodec: Codec<VectorLeaf> = {
  kind: Kind.vectorLeaf,
  read(reader: CellReader, fields: number): VectorLeaf {
    if (fields > CHUNK) reader.fail(`a vector leaf holds at most ${CHUNK} elements`);
    if (!areTiny(reader, fields)) return new VectorLeaf(readSlots(reader, fields).list());
    const items = new Array<Slot>(fields);
    for (let i = 0; i < fields; i++) items[i] = reader.slot();
    return new VectorLeaf(items);
  },
};

/** @internal */
export const vectorTreeCodec: Codec<VectorTree> = {
  kind: Kind.vectorTree,
  read(reader: CellReader, fields: number): VectorTree {
    const height = reader.uint();
    const size = reader.uint();
    if (height < 1 || height > heightFor(Number.MAX_SAFE_INTEGER))
      reader.fail("a vector tree's height is out of range");
    if (size === 0 || size % CHUNK !== 0 || size > CAPACITY[height]) {
      reader.fail("a vector tree's count must be whole chunks that fit its height");
    }
    const span = CAPACITY[height - 1];
    if (fields - 2 !== Math.ceil(size / span)) reader.fail("a vector tree's children are not packed to its count");
    const children = reader.items<Link<VectorNode>>(fields - 2, skipChild, (_, index) =>
      readChild(reader, height - 1, Math.min(size - index * span, span)),
    );
    return new VectorTree(height, size, children.list());
  },
};

const skipChild: SkipItem = (reader) => reader.skipStub();

/** The least height that holds `size` elements. @internal */
export function heightFor(size: number): number {
  return CAPACITY.findIndex((capacity) => capacity >= size);
}

/** @internal */
export function readChild(reader: CellReader, height: number, size: number): Stub<VectorNode> {
  const stub = reader.stub<VectorNode>(childClaim);
  stub.height = height;
  stub.size = size;
  return stub;
}

function childClaim(child: Cell, stub: Stub): string | undefined {
  if (!(child instanceof VectorLeaf || child instanceof VectorTree)) return "a vector's child is not a vector node";
  if (child.height !== stub.height) return `a child has height ${child.height} where ${stub.height} is claimed`;
  return child.size === stub.size ? undefined : `a child's count is ${child.size} where ${stub.size} is claimed`;
}
