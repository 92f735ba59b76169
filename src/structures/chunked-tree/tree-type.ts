import type { Codec } from "../../cells/cell.js";
import type { Slot } from "../../cells/values/slot.js";
import { MAX_ITEMS, MIN_ITEMS } from "./boundary.js";
import { ItemChunker, type LeafChunker } from "./chunkers.js";
import { readLeaf, readTree } from "./decode.js";
import type { Tree, TreeNode } from "./nodes.js";

/** How a measured tree gets its summaries. */
export interface Summaries {
  /** Whether the measure itself is at hand. If not, only stored summaries can be had. */
  readonly isKnown: boolean;
  /** The summary of a subtree: the stored or remembered one, if there is one. */
  of(tree: Tree): Slot;
  /** The summary of a node, folded afresh from its items or its children's summaries. */
  fold(node: TreeNode): Slot;
}

/** What sets one use of the relaxed tree apart from the others. */
export interface TreeType {
  readonly leaf: Codec<TreeNode>;
  readonly tree: Codec<TreeNode>;
  /** Whether leaves hold sorted keys with values, and boundaries come from the keys alone. */
  readonly isKeyed: boolean;
  readonly summaries: Summaries | undefined;
  /** The size of a leaf that is not on an edge lies between these. */
  readonly leafMin: number;
  readonly leafMax: number;
  chunker(): LeafChunker;
}

export interface ItemTreeOptions {
  readonly leafKind: number;
  readonly treeKind: number;
  readonly name?: string;
  readonly isKeyed?: boolean;
  readonly summaries?: Summaries;
}

/** The flavor of a tree whose leaves hold values. */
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
