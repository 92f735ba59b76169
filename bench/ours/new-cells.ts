import type { Cell } from "merkle-cells/cells";

export interface StoredCell {
  digest: Uint8Array;
  bytes: Uint8Array;
}

/** A function that gives the cells of a structure, less those it has given before. */
export function newCellsOf(): (root: Cell) => StoredCell[] {
  const seen = new Set<string>();
  return function newCells(cell: Cell): StoredCell[] {
    const name = cell.hash.toString();
    if (seen.has(name)) return [];
    seen.add(name);
    const children = Array.from({ length: cell.refCount }, (_, i) => cell.getRef(i).get() as Cell);
    return [...children.flatMap(newCells), { digest: cell.hash.bytes, bytes: cell.encode() }];
  };
}
