import { linkDigest } from "../../cells/validate.js";
import type { Slot } from "../../cells/values.js";
import { type CellWriter, withWriter } from "../../cells/writer.js";
import { Boundary, childFingerprint, fingerprint } from "./boundary.js";
import type { Flavor } from "./flavor.js";
import { Cut, type Leaf, RrbLeaf, RrbTree, type Tree } from "./nodes.js";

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

function writeAndFingerprint(writer: CellWriter, start: number, slot: Slot): number {
  writer.slot(slot);
  return fingerprint(writer.buffer, start, writer.position);
}

/** The boundary rule with the items that wait for it. */
abstract class Pending<T> extends Boundary {
  protected pending: T[] = [];

  constructor(protected readonly flavor: Flavor) {
    super();
  }

  get isEmpty(): boolean {
    return this.pending.length === 0;
  }

  save(): () => void {
    const { count, rolling } = this;
    const pending = this.pending.slice();
    return (): void => {
      this.count = count;
      this.rolling = rolling;
      this.pending = pending.slice();
    };
  }

  protected take(): T[] {
    const { pending } = this;
    this.pending = [];
    return pending;
  }
}

/** What is pending is a list of slices of leaves, so that items are copied by the run and not one by one. */
export class ItemChunker extends Pending<RrbLeaf> implements LeafChunker {
  feed(leaf: RrbLeaf, closed: Tree[]): void {
    const { items } = leaf;
    let start = 0;
    for (let i = 0; i < items.length; i++) {
      if (!this.closesAfter(this.needsFingerprint ? withWriter(writeAndFingerprint, items[i]) : 0)) continue;
      this.pending.push(leaf.slice(start, i + 1));
      closed.push(this.close(Cut.Sealed));
      start = i + 1;
    }
    if (start < items.length) this.pending.push(leaf.slice(start, items.length));
  }

  describe(): string {
    return this.isEmpty ? "" : this.joined().digest;
  }

  flush(): Tree {
    return this.close(Cut.Open);
  }

  private joined(): RrbLeaf {
    return this.pending.reduce((whole, piece) => whole.concat(piece));
  }

  private close(cut: Cut): RrbLeaf {
    const { items, values } = this.joined();
    const leaf = new RrbLeaf(this.flavor, items, values);
    this.take();
    leaf.cut = cut;
    return leaf;
  }
}

export class ChildChunker extends Pending<Tree> implements Chunker {
  /** Takes a canonical child, and returns the node that it closes, if any. */
  add(child: Tree): Tree | undefined {
    this.pending.push(child);
    return this.closesAfter(this.needsFingerprint ? this.fingerprintOf(child) : 0) ? this.close(child.cut) : undefined;
  }

  private fingerprintOf(child: Tree): number {
    return this.flavor.isKeyed ? withWriter(writeAndFingerprint, child.key) : childFingerprint(child);
  }

  describe(): string {
    return this.pending.map(linkDigest).join("");
  }

  flush(): Tree {
    return this.close(Cut.Open);
  }

  private close(cut: Cut): RrbTree {
    const node = RrbTree.of(this.flavor, this.take());
    node.cut = cut;
    return node;
  }
}
