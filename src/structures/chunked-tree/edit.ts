import { itemOf, setItem, withInserted, withoutItem } from "../../cells/codec/list.js";
import type { Slot } from "../../cells/values/slot.js";
import type { Cursor } from "../base/scan.js";
import type { Owner } from "../base/structure.js";
import { mergeSeam, overLeaves, pack, rootOver } from "./concat.js";
import type { TreeType } from "./leaf-and-branch.js";
import { RrbLeaf, RrbTree, type Tree, type TreeNode } from "./leaf-and-branch.js";
import { isUnderfull, row, spliced, splitIfWide } from "./siblings.js";

/* Edits by position, each O(log n). Indices are in range. See Note [Relaxed and canonical]. */

export function build(treeType: TreeType, items: readonly Slot[], values?: readonly Slot[]): TreeNode {
  return overLeaves(
    pack(items.length, (from, to) => new RrbLeaf(treeType, items.slice(from, to), values?.slice(from, to))),
  );
}

/** Finds the leaf that holds `index`, and leaves its first index in `place.start`. */
export function descend(tree: Tree, index: number, place: { start: number }): TreeNode {
  let start = 0;
  let node = tree.load();
  for (let { height } = node; height > 0; height--) {
    const branch = node as RrbTree;
    const at = branch.childAt(index - start);
    start += branch.offsetOf(at);
    node = branch.child(at).load();
  }
  place.start = start;
  return node;
}

const found = { start: 0 };

export function itemAt(tree: Tree, index: number): Slot {
  return itemOf((descend(tree, index, found) as RrbLeaf).itemList, index - found.start);
}

export function seek(tree: Tree, index: number, cursor: Cursor): void {
  const leaf = descend(tree, index, cursor) as RrbLeaf;
  cursor.moveTo(cursor.start, leaf.items, leaf.values);
}

/** With `slot` as the element at `index`, or as the value there in a map. */
export function replace(tree: Tree, index: number, slot: Slot, owner: Owner | undefined): TreeNode {
  const node = tree.load() as RrbLeaf | RrbTree;
  tree.noteReplaced();
  const isOwned = owner !== undefined && node.owner === owner;
  let copy: RrbLeaf | RrbTree;
  if (node instanceof RrbTree) {
    const at = node.childAt(index);
    const child = replace(node.child(at), index - node.offsetOf(at), slot, owner);
    copy = isOwned ? node : node.copy(owner);
    setItem(copy.childList, at, child);
  } else {
    const { treeType, itemList: items, valueList: values } = node;
    copy = isOwned ? node : new RrbLeaf(treeType, values ? items : items.slice(), values?.slice(), owner);
    setItem(copy.valueList ?? copy.itemList, index, slot);
  }
  copy.summary = undefined;
  // A map's boundaries come from its keys alone, so a new value leaves nothing to re-cut.
  if (node.treeType.isKeyed) copy.cut = node.cut;
  return copy;
}

/** With `item`, and in a map its `value`, before `index`, which may be the size. */
export function insert(tree: Tree, index: number, item: Slot, value?: Slot): TreeNode {
  return rootOver(insertBelow(tree, index, item, value));
}

function insertBelow(tree: Tree, index: number, item: Slot, value: Slot | undefined): TreeNode[] {
  const node = tree.load() as RrbLeaf | RrbTree;
  tree.noteReplaced();
  if (node instanceof RrbLeaf) {
    const values = node.valueList && withInserted(node.valueList, index, value as Slot);
    return splitIfWide(new RrbLeaf(node.treeType, withInserted(node.itemList, index, item), values));
  }
  const at = node.childAt(Math.min(index, node.size - 1));
  return splitIfWide(spliced(node, at, at + 1, insertBelow(node.children[at], index - node.startOf(at), item, value)));
}

/** With a leaf at the end. It is `concat` with no lifting of the leaf to the tree's height, for the tail that every 32nd push adds. */
export function append(tree: Tree | undefined, leaf: TreeNode): TreeNode {
  return tree === undefined ? leaf : rootOver(appendBelow(tree.load(), leaf));
}

function appendBelow(node: TreeNode, leaf: TreeNode): TreeNode[] {
  if (!(node instanceof RrbTree)) return mergeSeam(node, leaf);
  const last = node.children.length - 1;
  const below = appendBelow(node.children[last].load(), leaf);
  if (below.length > 1) return splitIfWide(spliced(node, last, last + 1, below));
  const children = node.children.slice();
  const ends = node.ends.slice();
  children[last] = below[0];
  ends[last] += leaf.size;
  return [new RrbTree(node.treeType, node.height, children, ends)];
}

export function remove(tree: Tree, index: number): TreeNode | undefined {
  return tree.size === 1 ? undefined : rootOver([removeBelow(tree, index)]);
}

function removeBelow(tree: Tree, index: number): TreeNode {
  const node = tree.load() as RrbLeaf | RrbTree;
  tree.noteReplaced();
  if (node instanceof RrbLeaf) {
    return new RrbLeaf(
      node.treeType,
      withoutItem(node.itemList, index),
      node.valueList && withoutItem(node.valueList, index),
    );
  }
  const { children } = node;
  const at = node.childAt(index);
  if (children[at].size === 1) return spliced(node, at, at + 1, []);
  const child = removeBelow(children[at], index - node.startOf(at));
  if (!isUnderfull(child) || children.length === 1) return spliced(node, at, at + 1, [child]);
  if (at > 0) return spliced(node, at - 1, at + 1, mergeSeam(children[at - 1].load(), child));
  return spliced(node, 0, 2, mergeSeam(child, children[1].load()));
}

/** The part from `start` up to `end`, which is not empty. */
export function slice(tree: Tree, start: number, end: number): TreeNode {
  return rootOver([sliceBelow(tree, start, end).load()]);
}

function sliceBelow(tree: Tree, start: number, end: number): Tree {
  if (start === 0 && end === tree.size) return tree;
  const node = tree.load();
  if (!(node instanceof RrbTree)) return node.slice(start, end);
  const first = node.childAt(start);
  const last = node.childAt(end - 1);
  const part = (at: number): Tree => {
    const offset = node.startOf(at);
    return sliceBelow(node.children[at], Math.max(start - offset, 0), Math.min(end, node.ends[at]) - offset);
  };
  if (start === 0) return row(node, 0, last, [part(last)]);
  const rest = row(node, 0, 0, [part(first)], node, first + 1);
  return end === node.size ? rest : row(rest, 0, last - first, [first === last ? rest.children[0] : part(last)]);
}
