import { type CellWriter, PAUSE } from "../../cells/codec/writer.js";
import { MAX_ITEMS } from "./boundary.js";
import { ChildChunker } from "./chunkers.js";
import { rootOver } from "./concat.js";
import type { TreeType } from "./leaf-and-branch.js";
import { type Chunker, Cut, type LeafChunker, RrbTree, type Tree, type TreeNode } from "./leaf-and-branch.js";

/*
 * Note [Re-cutting]
 *
 * A relaxed tree's shape depends on its history. To give it the one shape that its content has:
 *
 * 1. Items stream into a chunker for each level, and the nodes that close there are the items of the next level.
 * 2. A chunker closes a node by the boundary rule.
 * 3. A sealed subtree passes through whole and unread when the chunkers at its level and below are empty. Otherwise
 *    it is opened. After an edit the chunkers soon meet an old boundary, so the work follows the edit.
 * 4. In a run of repeated subtrees they may never meet one. So from its second visit on, what a subtree gives and
 *    leaves pending is remembered for what was pending before it, and the run costs O(log n).
 * 5. The result is a valid relaxed tree, and the structure keeps it in place of the old one.
 *
 * The top of the tree is opened with a stack and not by recursion, so that a commit can pause between two subtrees.
 */

/** Feeding an item takes about as long as hashing this many bytes. */
const ITEM_WORK = 16;

interface Outcome {
  readonly closed: readonly Tree[];
  readonly restore: readonly (() => void)[];
}

export class Rechunker {
  /** The elements or bytes, and the nodes, that the chunkers have been given. */
  itemsFed = 0;

  private readonly leaves: LeafChunker;
  /** By the height of the nodes that each makes. The first is `leaves`. */
  private readonly levels: Chunker[];
  /** By subtree, and then by what was pending. A subtree that has been seen once has no outcomes yet. */
  private readonly outcomes = new Map<Tree | string, Map<string, Outcome> | undefined>();

  /** The subtrees that are still to be cut, with the next on top. */
  private stack: Tree[] | undefined;

  constructor(private readonly treeType: TreeType) {
    this.leaves = treeType.chunker();
    this.levels = [this.leaves];
  }

  /** The canonical tree with the content of `root`. If `writer` pauses it, a later call goes on from there. */
  run(root: TreeNode, writer?: CellWriter): TreeNode {
    this.stack ??= [root];
    const { stack } = this;
    for (let tree = stack.pop(); tree !== undefined; tree = stack.pop()) {
      if (tree instanceof RrbTree && tree.cut === Cut.Relaxed && tree.height > 1 && this.isFirstVisit(tree)) {
        stack.push(...tree.children.toReversed());
        continue;
      }
      const { itemsFed } = this;
      const closed: Tree[] = [];
      this.cut(tree, stack.length === 0, closed);
      for (const node of closed) this.carry(node);
      if (writer === undefined) continue;
      // A blob's items are bytes, which are counted when they are hashed.
      if (this.treeType.leafMax === MAX_ITEMS) writer.work += (this.itemsFed - itemsFed) * ITEM_WORK;
      if (writer.work > writer.pauseAt) throw PAUSE;
    }
    // What is pending at each level is the last node there. Flush from the bottom, up to the one node of the top.
    for (let height = 0; ; height++) {
      if (this.levels[height].isEmpty) continue;
      const last = this.levels[height].flush();
      if (this.levels.every((level) => level.isEmpty)) return rootOver([last.load()]);
      this.carry(last);
    }
  }

  private level(height: number): ChildChunker {
    while (this.levels.length <= height) this.levels.push(new ChildChunker(this.treeType));
    return this.levels[height] as ChildChunker;
  }

  /** Passes a closed node up, along with each node that it closes in turn. */
  private carry(node: Tree): void {
    for (let next: Tree | undefined = node; next !== undefined; this.itemsFed++) {
      next = this.level(next.height + 1).add(next);
    }
  }

  /** Streams a subtree through the levels up to its own, and adds the nodes of its height that close to `closed`. */
  private cut(tree: Tree, isLast: boolean, closed: Tree[]): void {
    const isFinal = tree.cut === Cut.Sealed || (isLast && tree.cut === Cut.Open);
    if (isFinal && this.isEmptyUpTo(tree.height))
      closed.push(tree); // Step 3
    else if (isLast || this.treeType.isKeyed) this.open(tree, isLast, closed);
    else this.openOrRecall(tree, closed);
  }

  private isEmptyUpTo(height: number): boolean {
    for (let i = 0; i <= height && i < this.levels.length; i++) if (!this.levels[i].isEmpty) return false;
    return true;
  }

  /** Steps 1 and 2. */
  private open(tree: Tree, isLast: boolean, closed: Tree[]): void {
    const node = tree.load();
    if (!(node instanceof RrbTree)) {
      this.itemsFed += node.size;
      this.leaves.feed(node, closed);
      return;
    }
    const { children } = node;
    const below: Tree[] = [];
    for (let i = 0; i < children.length; i++) {
      this.cut(children[i], isLast && i === children.length - 1, below);
    }
    const chunker = this.level(node.height);
    for (const child of below) {
      const parent = chunker.add(child);
      if (parent !== undefined) closed.push(parent);
    }
    this.itemsFed += below.length;
  }

  private isFirstVisit(tree: Tree): boolean {
    const identity = tree.knownDigest || tree;
    if (this.outcomes.has(identity)) return false;
    this.outcomes.set(identity, undefined);
    return true;
  }

  /** Step 4. */
  private openOrRecall(tree: Tree, closed: Tree[]): void {
    if (this.isFirstVisit(tree)) {
      this.open(tree, false, closed);
      return;
    }
    const identity = tree.knownDigest || tree;
    const known = this.outcomes.get(identity) ?? new Map<string, Outcome>();
    this.outcomes.set(identity, known);
    this.level(tree.height);
    const levels = this.levels.slice(0, tree.height + 1);
    const pending = levels
      .map((level) => level.describe())
      .map((text) => `${text.length}:${text}`)
      .join("");
    let outcome = known.get(pending);
    if (outcome === undefined) {
      const nodes: Tree[] = [];
      this.open(tree, false, nodes);
      outcome = { closed: nodes, restore: levels.map((level) => level.save()) };
      known.set(pending, outcome);
    } else {
      for (const restore of outcome.restore) restore();
    }
    for (const node of outcome.closed) closed.push(node);
  }
}

/** The re-cuts that have paused, by the structure that each is for. */
const paused = /* @__PURE__ */ new WeakMap<object, Rechunker>();

export function rechunk(root: Tree, treeType: TreeType, structure: object, writer?: CellWriter): TreeNode {
  const rechunker = paused.get(structure) ?? new Rechunker(treeType);
  // Any other error, such as a miss, leaves the chunkers halfway through a subtree, so the next call starts again.
  paused.delete(structure);
  try {
    return rechunker.run(root.load(), writer);
  } catch (error) {
    if (error === PAUSE) paused.set(structure, rechunker);
    throw error;
  }
}
