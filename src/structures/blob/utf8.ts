import { linkDigest } from "../../cells/validate.js";
import { concatBytes, fromUtf8 } from "../../encoding/bytes.js";
import { RrbTree, type Tree } from "../chunked-tree/leaf-and-branch.js";
import type { BlobChunk } from "./chunks.js";

/** Whether a blob's bytes are UTF-8. A subtree that repeats is scanned once, so the cost follows the distinct cells. */
export function isUtf8(root: Tree): boolean {
  const seen = new Map<string, Uint8Array | undefined>();
  /** Takes and returns the bytes of an unfinished character, or returns `undefined` at a fault. */
  const scan = (tree: Tree, carried: Uint8Array): Uint8Array | undefined => {
    const key = `${linkDigest(tree)}${carried}`;
    if (!seen.has(key)) {
      const node = tree.load();
      const rest =
        node instanceof RrbTree
          ? node.children.reduce<Uint8Array | undefined>((before, child) => before && scan(child, before), carried)
          : unfinished(concatBytes([carried, (node as BlobChunk).bytes]));
      seen.set(key, rest);
    }
    return seen.get(key);
  };
  return scan(root, new Uint8Array(0))?.length === 0;
}

function unfinished(bytes: Uint8Array): Uint8Array | undefined {
  for (let end = bytes.length; end >= 0 && end > bytes.length - 4; end--) {
    if (fromUtf8(bytes.subarray(0, end)) !== undefined) return bytes.slice(end);
  }
  return undefined;
}
