import { Cell } from "../cells/cell.js";
import { fromSlot, frozenIn } from "../cells/values/slot.js";
import { MAX_EMBEDDED_BYTES } from "../encoding/limits.js";
import { InvalidCellError, InvalidValueError } from "../errors.js";
import type { Structure } from "../structures/base/structure.js";
import { Cut, Leaf, RrbTree, type TreeNode } from "../structures/chunked-tree/leaf-and-branch.js";
import { rootCell } from "../structures/values/value-api.js";
import { type Facts, Field, UncheckedCell } from "./unchecked-cell.js";

const toCell = (value: unknown): Cell => (value instanceof Cell ? value : rootCell(value));

/** A field that links to a node or value, however small it is. O(1) once hashed. */
export function link(target: unknown): Field {
  const to = target instanceof UncheckedCell ? target.toLink() : toCell(target);
  return new Field((writer) => writer.link(to));
}

/** A field that holds a node or value in place, however large it is. O(1). */
export function embed(target: unknown): Field {
  const held = frozenIn(toCell(target));
  return new Field((writer) => writer.value(held));
}

/** The root node of a valid structure other than a Vector, to build an invalid one from. Costs a hash. */
export function rootOf(structure: Structure): Cell {
  const { root } = structure.toCanonical() as Structure & { root?: Cell };
  if (root === undefined) throw new InvalidValueError("The structure has no root: it is empty, or a Vector");
  return root.load();
}

/** The nodes or large elements that a cell links to. Reads each of them. */
export function childrenOf(cell: Cell): Cell[] {
  return Array.from({ length: cell.refCount }, (_, index) => cell.getRef(index).link.load());
}

/** A root as the embedding rule has it. @internal */
export function rootField(root: Cell | null): Field | null {
  return root && (root.encode().length > MAX_EMBEDDED_BYTES ? link(root) : embed(root));
}

/** @internal */
export function factsOf(node: Cell): Facts {
  if (node instanceof UncheckedCell) return node.facts;
  if (!(node instanceof Leaf || node instanceof RrbTree)) return node as Cell & Facts;
  const { size, height, key, treeType } = node;
  return { size, height, key: Field.ofSlot(key), summary: treeType.summaries && fromSlot(treeType.summaries.of(node)) };
}

/** Whether the boundary rule closes a node and its last descendants. @internal */
export function isSealed(node: Cell): boolean {
  try {
    const real = (node instanceof UncheckedCell ? node.decoded() : node) as TreeNode;
    return (real instanceof Leaf ? real.measureCut() : real.cut) === Cut.Sealed;
  } catch (error) {
    if (error instanceof InvalidCellError) return false;
    throw error;
  }
}
