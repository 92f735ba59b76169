import { MAX_ITEMS, MIN_ITEMS } from "./boundary.js";
import { ItemChunker } from "./chunkers.js";
import { readLeaf, readTree } from "./decode.js";
import type { Summaries, TreeType } from "./leaf-and-branch.js";

export type { Summaries, TreeType };

export interface ItemTreeOptions {
  readonly leafKind: number;
  readonly treeKind: number;
  readonly name?: string;
  readonly isKeyed?: boolean;
  readonly summaries?: Summaries;
}

/** The type of a tree whose leaves hold values. */
export function itemTreeType({ leafKind, treeKind, name, isKeyed = false, summaries }: ItemTreeOptions): TreeType {
  const treeType: TreeType = {
    leaf: { kind: leafKind, name, read: (reader, fields) => readLeaf(reader, fields, treeType) },
    tree: { kind: treeKind, name, read: (reader, fields) => readTree(reader, fields, treeType) },
    isKeyed,
    summaries,
    leafMin: MIN_ITEMS,
    leafMax: MAX_ITEMS,
    chunker: () => new ItemChunker(treeType),
  };
  return treeType;
}
