import type { Cell } from "../../../cells/cell.js";
import type { Link } from "../../../cells/loading/stub.js";
import type { Slot } from "../../../cells/values/slot.js";
import type { Digest } from "../../../encoding/hash.js";
import { ChunkedBlob } from "../../blob/blob.js";
import { SequenceEditor } from "../../sequence/editor.js";
import { type Ordered, partSlot } from "../containers.js";

/** A node of a sequence or a blob: a branch has `children`, and a leaf has `items` or `bytes`. */
export interface ViewNode extends Cell {
  readonly size: number;
  readonly height: number;
  readonly children?: readonly NodeLink[];
  readonly items?: readonly Slot[];
  readonly bytes?: Uint8Array;
}

export type NodeLink = Link<ViewNode>;

export function itemsOf(leaf: ViewNode): ArrayLike<Slot> {
  return leaf.items ?? (leaf.bytes as Uint8Array);
}

/** An array, a sequence or a blob as one tree in its canonical shape, read by position. */
export class SequenceView {
  readonly size: number;

  /** A synthetic parent of the value's top nodes. It is not a cell, and has no digest. */
  readonly root: ViewNode;

  /** How many elements the distinct leaves read so far hold. In a value that repeats itself it stays small. */
  distinctSize = 0;

  private readonly seen = new Set<Digest>();
  private start = 0;
  private items: ArrayLike<Slot> = [];

  constructor(readonly value: Ordered) {
    if (value instanceof SequenceEditor || value instanceof ChunkedBlob) {
      this.size = value.size;
      this.root = syntheticNode({ size: this.size, height: Infinity, children: topNodes(value) });
    } else {
      this.size = value.length;
      this.root = syntheticNode({ size: this.size, height: 0, items: value });
    }
  }

  /** The element or byte at `index`, for comparing. */
  at(index: number): Slot {
    if (index < this.start || index >= this.start + this.items.length) this.seek(index);
    return this.items[index - this.start];
  }

  /** The element at `index`, for passing to `fromSlot`. */
  slotAt(index: number): Slot {
    const slot = this.at(index);
    return Array.isArray(this.value) ? partSlot(slot as never) : slot;
  }

  private seek(index: number): void {
    let start = 0;
    let node = this.root;
    while (node.children) {
      let at = 0;
      while (start + node.children[at].size <= index) start += node.children[at++].size;
      node = node.children[at].load();
    }
    this.start = start;
    this.items = itemsOf(node);
    if (!this.seen.has(node.knownDigest)) this.distinctSize += node.size;
    this.seen.add(node.knownDigest);
  }

  /** The first `limit` nodes of one height that lie within a range, unread, each with its position. */
  nodesWithin(from: number, to: number, height: number, limit: number): [Digest, number][] {
    const found: [Digest, number][] = [];
    const visit = (node: ViewNode, start: number): void => {
      let position = start;
      for (const child of node.children ?? []) {
        if (position >= to || found.length === limit) return;
        const end = position + child.size;
        if (child.height > height && end > from) visit(child.load(), position);
        else if (child.height === height && position >= from && end <= to) found.push([child.knownDigest, position]);
        position = end;
      }
    };
    visit(this.root, 0);
    return found.filter(([digest]) => digest !== "");
  }
}

function syntheticNode(fields: Pick<ViewNode, "size" | "height" | "children" | "items">): ViewNode {
  const node = { ...fields, knownDigest: "", load: (): ViewNode => node } as ViewNode;
  return node;
}

/** The top nodes are loaded, since a link to a root does not know its height. */
function topNodes(value: SequenceEditor<unknown> | ChunkedBlob): readonly NodeLink[] {
  if (value.isEmpty) return [];
  value.digest;
  const links = value instanceof ChunkedBlob ? [value.root] : value.subtrees();
  return (links as NodeLink[]).map((link) => link.load());
}
