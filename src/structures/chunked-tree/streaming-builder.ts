import type { CellSink } from "../../cells/cell-sink.js";
import { ChildChunker } from "./chunkers.js";
import { rootOver } from "./concat.js";
import type { Leaf, LeafChunker, Tree, TreeNode, TreeType } from "./leaf-and-branch.js";

/**
 * Builds a canonical tree from left to right, by steps 1 and 2 of Note [Re-cutting]. What is below each node that
 * closes goes to the sink, so only the right edge stays in memory.
 */
export class StreamingBuilder {
  private readonly leaves: LeafChunker;
  /** By the height of the nodes that each takes. */
  private readonly levels: ChildChunker[] = [];

  constructor(
    private readonly treeType: TreeType,
    private readonly sink: CellSink,
  ) {
    this.leaves = treeType.chunker();
  }

  /** Appends the content of a leaf of any size. */
  add(content: Leaf): void {
    const closed: Tree[] = [];
    this.leaves.feed(content, closed);
    for (const leaf of closed) this.carry(leaf);
  }

  private carry(node: Tree): void {
    this.levels[node.height] ??= new ChildChunker(this.treeType);
    const parent = this.levels[node.height].add(node);
    if (parent !== undefined) this.carry(this.sink.unload(parent.load()));
  }

  /** The root, or `undefined` if nothing was added. */
  finish(): TreeNode | undefined {
    for (let height = 0; height <= this.levels.length; height++) {
      const chunker = height === 0 ? this.leaves : this.levels[height - 1];
      if (chunker.isEmpty) continue;
      const last = chunker.flush().load();
      if (height === this.levels.length) return rootOver([last]);
      this.carry(last);
    }
    return undefined;
  }
}
