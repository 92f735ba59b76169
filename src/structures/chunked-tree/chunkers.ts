import { itemOf, type List } from "../../cells/codec/list.js";
import { type CellWriter, withWriter } from "../../cells/codec/writer.js";
import type { Slot } from "../../cells/values/slot.js";
import { Boundary, childFingerprint, fingerprint } from "./boundary.js";
import type { TreeType } from "./leaf-and-branch.js";
import { type Chunker, Cut, type LeafChunker, RrbLeaf, RrbTree, type Tree, type TreeNode } from "./leaf-and-branch.js";

function writeAndFingerprint(writer: CellWriter, start: number, slot: Slot): number {
  writer.slot(slot);
  return fingerprint(writer.buffer, start, writer.position);
}

/** An item that is still in a loaded leaf's bytes is neither decoded nor encoded for this. */
function itemFingerprint(items: List<Slot>, index: number): number {
  const print = Array.isArray(items) ? undefined : items.withBytes(index, fingerprint);
  return print ?? withWriter(writeAndFingerprint, itemOf(items, index));
}

/** The boundary rule with the items that wait for it. */
abstract class Pending<T> extends Boundary {
  protected pending: T[] = [];
  /** What `describe` gives, until the items change. A run goes from one saved state to the next, and so hashes none twice. */
  private description: string | undefined = undefined;

  constructor(protected readonly treeType: TreeType) {
    super();
  }

  get isEmpty(): boolean {
    return this.pending.length === 0;
  }

  /** The pending items, of which there are some, as one node. */
  protected abstract joined(): TreeNode;

  describe(): string {
    this.description ??= this.isEmpty ? "" : this.joined().digest;
    return this.description;
  }

  flush(): Tree {
    return this.close(Cut.Open);
  }

  save(): () => void {
    const { count, rolling } = this;
    const description = this.describe();
    const pending = this.pending.slice();
    return (): void => {
      this.count = count;
      this.rolling = rolling;
      this.pending = pending.slice();
      this.description = description;
    };
  }

  protected push(item: T): void {
    this.pending.push(item);
    this.description = undefined;
  }

  protected close(cut: Cut): TreeNode {
    const node = this.joined();
    node.cut = cut;
    this.pending = [];
    this.description = undefined;
    return node;
  }
}

/** What is pending is a list of slices of leaves, so that items are copied by the run and not one by one. */
export class ItemChunker extends Pending<RrbLeaf> implements LeafChunker {
  feed(leaf: RrbLeaf, closed: Tree[]): void {
    const items = leaf.itemList;
    let start = 0;
    for (let i = 0; i < items.length; i++) {
      if (!this.closesAfter(this.needsFingerprint ? itemFingerprint(items, i) : 0)) continue;
      this.push(leaf.slice(start, i + 1));
      closed.push(this.close(Cut.Sealed));
      start = i + 1;
    }
    if (start < items.length) this.push(leaf.slice(start, items.length));
  }

  protected joined(): RrbLeaf {
    const { itemList, valueList } = this.pending.reduce((whole, piece) => whole.concat(piece));
    return new RrbLeaf(this.treeType, itemList, valueList);
  }
}

export class ChildChunker extends Pending<Tree> implements Chunker {
  /** Takes a canonical child, and returns the node that it closes, if any. */
  add(child: Tree): Tree | undefined {
    this.push(child);
    return this.closesAfter(this.needsFingerprint ? this.fingerprintOf(child) : 0) ? this.close(child.cut) : undefined;
  }

  private fingerprintOf(child: Tree): number {
    return this.treeType.isKeyed ? withWriter(writeAndFingerprint, child.key) : childFingerprint(child);
  }

  protected joined(): RrbTree {
    return RrbTree.of(this.treeType, this.pending);
  }
}
