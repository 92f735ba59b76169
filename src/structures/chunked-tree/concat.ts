import { type Leaf, RADIX, RrbTree, type Tree, type TreeNode } from "./leaf-and-branch.js";
import { isUnderfull, row, splitIfWide } from "./siblings.js";

/*
 * Note [Rebalancing]
 *
 * Joining two trees turns the right edge of one and the left edge of the other into the inside, where no node may be
 * underfull. `mergeSeam` goes down that seam, merging the two nodes of each level if either is underfull, and a neighbour
 * too if both were small. It touches O(1) nodes a level. The usual RRB step repacks every child of the two seam
 * nodes, which would load some 64 cells a level from a store and undo their canonical boundaries.
 */

/** Two neighbours of one height as one or two nodes, with nothing underfull between their outer edges. */
export function mergeSeam(a: TreeNode, b: TreeNode): TreeNode[] {
  const areFull = !isUnderfull(a) && !isUnderfull(b);
  if (!(a instanceof RrbTree)) return areFull ? [a, b] : splitIfWide(a.concat(b as Leaf));
  const right = b as RrbTree;
  let kept = a.children.length - 1;
  let resume = 1;
  const last = a.children[kept].load();
  const first = right.children[0].load();
  let middle = mergeSeam(last, first);
  if (areFull && middle[0] === last && middle[1] === first) return [a, b];
  if (middle.length === 1 && isUnderfull(middle[0])) {
    if (kept > 0) middle = mergeSeam(a.children[--kept].load(), middle[0]);
    else if (resume < right.children.length) middle = mergeSeam(middle[0], right.children[resume++].load());
  }
  return splitIfWide(row(a, 0, kept, middle, right, resume));
}

/** One tree over one or two nodes, without the roots that have a single child. */
export function rootOver(nodes: TreeNode[]): TreeNode {
  let root = nodes.length === 1 ? nodes[0] : RrbTree.of(nodes[0].treeType, nodes);
  while (root instanceof RrbTree && root.childList.length === 1) root = root.child(0).load();
  return root;
}

function lift(node: TreeNode, height: number): TreeNode {
  let lifted = node;
  while (lifted.height < height) lifted = new RrbTree(node.treeType, lifted.height + 1, [lifted], [node.size]);
  return lifted;
}

/** O(log n). See Note [Rebalancing]. */
export function concat(a: TreeNode | undefined, b: TreeNode): TreeNode {
  return a === undefined ? b : rootOver(mergeSeam(lift(a, b.height), lift(b, a.height)));
}

/** Cuts `count` items into runs of 32, and a shorter last one. */
export function pack<T>(count: number, make: (start: number, end: number) => T): T[] {
  const nodes: T[] = [];
  for (let start = 0; start < count; start += RADIX) nodes.push(make(start, Math.min(start + RADIX, count)));
  return nodes;
}

/** A dense tree over one leaf or more. */
export function overLeaves(leaves: TreeNode[]): TreeNode {
  let level = leaves;
  while (level.length > 1) {
    const below: Tree[] = level;
    level = pack(below.length, (start, end) => RrbTree.of(leaves[0].treeType, below.slice(start, end)));
  }
  return level[0];
}
