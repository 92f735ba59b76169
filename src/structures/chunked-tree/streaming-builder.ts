import type { StreamWriter } from "../../store/write/stream-writer.js";
import { ChildChunker, type LeafChunker } from "./chunkers.js";
import { rootOver } from "./concat.js";
import type { Leaf, Tree, TreeNode } from "./nodes.js";
import type { TreeType } from "./tree-type.js";

/**
 * Builds a canonical tree from left to right, by steps 1 and 2 of Note [Re-cutting]. What is below each node that
 * closes goes to a spool, so only the right edge stays in memory.
 */
export class StreamingBuilder {
  private readonly leaves: LeafChunker;
  /** By the height of the nodes that each takes. */
  private readonly levels: ChildChunker[] = [];

  constructor(
    private readonly treeType: TreeType,
    private readonly streamWriter: StreamWriter,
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
    if (parent !== undefined) this.carry(this.streamWriter.unload(parent.load()));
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
