import { inheritMemo } from "../../cells/codec/branch-memo.js";
import { setItem } from "../../cells/codec/list.js";
import type { Link } from "../../cells/loading/stub.js";
import type { Slot } from "../../cells/values/slot.js";
import type { Growing, Owner } from "../base/structure.js";
import { BRANCH, CAPACITY, CHUNK, heightFor, VectorLeaf, type VectorNode, VectorTree } from "./leaf-and-branch.js";

/* The packed radix tree of full leaves. */

export type Tree = Link<VectorNode>;

/** Which child of a node of this height leads to `index`. An index may pass 2^32, so it is divided and not shifted. */
function childAt(height: number, index: number): number {
  return (index / CAPACITY[height - 1]) & (BRANCH - 1);
}

/** The leaf that holds `index`. */
export function leafAt(tree: Tree, index: number): VectorLeaf {
  let node = tree;
  for (let { height } = tree; height > 0; height--) node = (node.load() as VectorTree).child(childAt(height, index));
  return node.load() as VectorLeaf;
}

function editable(node: VectorTree, owner: Owner | undefined): VectorTree {
  if (owner !== undefined && node.owner === owner) return node;
  return inheritMemo(node, new VectorTree(node.height, node.size, node.childList.slice(), owner));
}

export function replace(tree: Tree, index: number, slot: Slot, owner: Owner | undefined): VectorNode {
  const node = tree.load();
  tree.noteReplaced();
  if (node instanceof VectorLeaf) {
    const leaf = owner !== undefined && node.owner === owner ? node : new VectorLeaf(node.itemList.slice(), owner);
    setItem(leaf.itemList, index & (CHUNK - 1), slot);
    return leaf;
  }
  const at = childAt(node.height, index);
  const child = replace(node.child(at), index, slot, owner);
  const copy = editable(node, owner);
  setItem(copy.childList, at, child);
  return copy;
}

/** With a full leaf at the end. */
export function appendLeaf(tree: Tree | undefined, leaf: Tree, owner?: Owner): Tree {
  if (tree === undefined) return leaf;
  const { height, size } = tree;
  if (size < CAPACITY[height]) return appendBelow(tree, leaf, owner);
  return new VectorTree(height + 1, size + CHUNK, [tree, pathTo(leaf, height, owner)], owner);
}

function appendBelow(tree: Tree, leaf: Tree, owner: Owner | undefined): VectorTree {
  const node = tree.load() as VectorTree;
  const at = (node.size / CAPACITY[node.height - 1]) | 0;
  const { childList, height } = node;
  const isNew = at === childList.length;
  const child = isNew ? pathTo(leaf, height - 1, owner) : appendBelow(node.child(at), leaf, owner);
  tree.noteReplaced();
  if (isNew && !Array.isArray(childList))
    return new VectorTree(height, node.size + CHUNK, childList.spliced(at, 0, child));
  const copy = editable(node, owner);
  setItem(copy.childList, at, child);
  (copy as Growing).size += CHUNK;
  return copy;
}

function pathTo(leaf: Tree, height: number, owner: Owner | undefined): Tree {
  return height === 0 ? leaf : new VectorTree(height, CHUNK, [pathTo(leaf, height - 1, owner)], owner);
}

/** The first `size` elements, a whole number of chunks, under a root of the least height. */
export function truncate(tree: Tree, size: number): Tree | undefined {
  if (size === 0) return undefined;
  let root = tree;
  for (const height = heightFor(size); root.height > height; ) root = (root.load() as VectorTree).child(0);
  return cutBelow(root, size);
}

function cutBelow(tree: Tree, size: number): Tree {
  if (size === tree.size) return tree;
  const node = tree.load() as VectorTree;
  const span = CAPACITY[node.height - 1];
  const last = Math.ceil(size / span) - 1;
  const children = node.children.slice(0, last + 1);
  children[last] = cutBelow(children[last], size - last * span);
  return new VectorTree(node.height, size, children);
}

/** The elements from `start` of `pattern` repeated without end. */
export function cycleItems(pattern: readonly Slot[], start: number, length: number): Slot[] {
  const phase = start % pattern.length;
  return Array.from({ length }, (_, i) => pattern[(phase + i) % pattern.length]);
}

/** A tree of `size` elements that repeats `pattern`. Full subtrees that start at one place in the pattern are shared. */
export function cycle(pattern: readonly Slot[], size: number): Tree | undefined {
  const full = CAPACITY.map(() => new Map<number, VectorNode>());
  const build = (height: number, start: number): VectorNode => {
    const count = Math.min(CAPACITY[height], size - start);
    const phase = count === CAPACITY[height] ? start % pattern.length : -1;
    let node = full[height].get(phase);
    if (node === undefined) {
      const span = CAPACITY[height - 1];
      const child = (_: unknown, i: number): VectorNode => build(height - 1, start + i * span);
      node =
        height === 0
          ? new VectorLeaf(cycleItems(pattern, start, CHUNK))
          : new VectorTree(height, count, Array.from({ length: Math.ceil(count / span) }, child));
      full[height].set(phase, node);
    }
    return node;
  };
  return size === 0 ? undefined : build(heightFor(size), 0);
}
