import type { Cell, Codec } from "../../cells/cell.js";
import type { CellReader } from "../../cells/codec/reader.js";
import type { CellWriter } from "../../cells/codec/writer.js";
import { prefixClaim, type Trie, type TrieNode } from "./leaf-and-branch.js";

/** The cell of a HashSet or HashMap is `[kind, size, root]`. */
export function writeHeader(writer: CellWriter, kind: number, root: Trie): void {
  writer.kind(kind, 2);
  writer.integer(root.size);
  writer.embed(root);
}

export function headerCodec(kind: number, nodes: readonly Codec<TrieNode>[], make: (root: Trie) => Cell): Codec {
  return {
    kind,
    read(reader: CellReader, fields: number): Cell {
      reader.expectFields(fields, 2);
      return make(reader.root(nodes, reader.uint(), (root) => prefixClaim(root, "")));
    },
  };
}
