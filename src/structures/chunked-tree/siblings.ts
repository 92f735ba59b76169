import { MAX_ITEMS, MIN_ITEMS } from "./boundary.js";
import { RrbTree, type Tree, type TreeNode } from "./leaf-and-branch.js";

export function isUnderfull(node: TreeNode): boolean {
  return node instanceof RrbTree ? node.ends.length < MIN_ITEMS : node.size < node.treeType.leafMin;
}

/** The node itself if it fits, and otherwise its two halves. */
export function splitIfWide(node: TreeNode): TreeNode[] {
  if (node instanceof RrbTree) {
    const { length } = node.ends;
    return length <= MAX_ITEMS ? [node] : [row(node, 0, length >> 1), row(node, length >> 1, length)];
  }
  const { size } = node;
  return size <= node.treeType.leafMax ? [node] : [node.slice(0, size >> 1), node.slice(size >> 1, size)];
}

const NONE: readonly Tree[] = [];

/**
 * A node of `left`'s children from `from` up to `to`, then `middle`, then `right`'s children from `resume` on.
 * Sizes come from the two size tables, which saves a cache miss on each child.
 */
export function row(
  left: RrbTree,
  from: number,
  to: number,
  middle = NONE,
  right = left,
  resume = right.ends.length,
): RrbTree {
  const length = to - from + middle.length + right.ends.length - resume;
  const children = new Array<Tree>(length);
  const ends = new Array<number>(length);
  const start = left.startOf(from);
  const leftChildren = left.children;
  const rightChildren = right.children;
  let count = 0;
  for (let i = from; i < to; i++, count++) {
    children[count] = leftChildren[i];
    ends[count] = left.ends[i] - start;
  }
  let end = left.startOf(to) - start;
  for (let i = 0; i < middle.length; i++, count++) {
    end += middle[i].size;
    children[count] = middle[i];
    ends[count] = end;
  }
  const shift = end - right.startOf(resume);
  for (let i = resume; count < length; i++, count++) {
    children[count] = rightChildren[i];
    ends[count] = right.ends[i] + shift;
  }
  return new RrbTree(left.treeType, left.height, children, ends);
}

/** With the children from `from` up to `to` replaced. */
export function spliced(node: RrbTree, from: number, to: number, children: readonly Tree[]): RrbTree {
  return row(node, 0, from, children, node, to);
}
