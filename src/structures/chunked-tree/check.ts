import { Stub } from "../../cells/loading/stub.js";
import { InvalidCellError } from "../../errors.js";
import { MAX_ITEMS } from "./boundary.js";
import { Cut, RrbTree, type Tree } from "./leaf-and-branch.js";
import { isUnderfull } from "./siblings.js";

/**
 * Checks the shape of a relaxed tree, recomputing each size and height, without hashing or re-cutting it.
 * Canonical subtrees are left to `validate`. See Note [Relaxed and canonical].
 */
export function checkRelaxed(root: Tree | undefined): void {
  const fail = (rule: string): never => {
    throw new InvalidCellError(`in a tree that is not hashed yet, ${rule}`);
  };
  const checkedInside = new Set<Tree>();
  const visit = (node: Tree, onLeft: boolean, onRight: boolean): void => {
    const isInside = !onLeft && !onRight;
    if (isInside && node.cut === Cut.Sealed) return;
    if (node instanceof Stub || checkedInside.has(node)) return;
    if (isInside) checkedInside.add(node);
    if (node.size === 0) fail("a node is empty");
    if (isInside && isUnderfull(node)) fail("a node away from the edges is underfull");
    const isTree = node instanceof RrbTree;
    if (isTree ? node.children.length > MAX_ITEMS : node.size > node.treeType.leafMax) fail("a node is too wide");
    if (!isTree) return;
    for (const [i, child] of node.children.entries()) {
      if (child.height !== node.height - 1) fail("leaves are at different depths");
      if (node.ends[i] !== node.startOf(i) + child.size) fail("a size table is wrong");
      visit(child, onLeft && i === 0, onRight && i === node.children.length - 1);
    }
  };
  if (root instanceof RrbTree && root.children.length === 1) fail("the root has one child");
  if (root !== undefined) visit(root, true, true);
}
