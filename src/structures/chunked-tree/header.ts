import type { Cell, Codec } from "../../cells/cell.js";
import type { CellReader } from "../../cells/codec/reader.js";
import type { CellWriter } from "../../cells/codec/writer.js";
import type { TreeType } from "./leaf-and-branch.js";
import { Cut, RrbTree, type Tree, type TreeNode } from "./leaf-and-branch.js";

/** The cell of a structure on the relaxed tree is `[kind, size, root]`, with a null root when it is empty. */
export function writeHeader(writer: CellWriter, kind: number, size: number, root: Tree | undefined): void {
  writer.kind(kind, 2);
  writeRoot(writer, size, root);
}

export function writeRoot(writer: CellWriter, size: number, root: Tree | undefined): void {
  writer.integer(size);
  if (root === undefined) writer.value(null);
  else writer.embed(root);
}

/** A root that is a stub knows only its size, so the tree's algorithms are given the loaded root. */
export function readRoot(reader: CellReader, treeType: TreeType): Tree | undefined {
  const size = reader.uint();
  if (size === 0) return reader.nothing();
  const hasOneChild = (node: TreeNode): boolean => node instanceof RrbTree && node.childList.length === 1;
  const root = reader.root([treeType.leaf, treeType.tree], size, (node) =>
    hasOneChild(node) ? "the root has one child" : undefined,
  );
  reader.deferred?.checks.push(() => {
    const node = root.load();
    if (!(node instanceof RrbTree) && node.measureCut() === Cut.Relaxed)
      reader.fail("a node runs on past a chunk boundary");
  });
  return root;
}

export function headerCodec(
  kind: number,
  treeType: TreeType,
  make: (size: number, root: Tree | undefined) => Cell,
): Codec {
  return {
    kind,
    read(reader: CellReader, fields: number): Cell {
      reader.expectFields(fields, 2);
      const root = readRoot(reader, treeType);
      return make(root?.size ?? 0, root);
    },
  };
}
