export { Cell } from "../cells/cell.js";
export { type DecodeOptions, decode, encode } from "../store/read/single-cell.js";
export { BlobChunk } from "../structures/blob/chunks.js";
export { RrbLeaf, RrbTree } from "../structures/chunked-tree/leaf-and-branch.js";
export { SetLeaf, SetTree } from "../structures/trie/leaf-and-branch.js";
export { VectorLeaf, VectorTree } from "../structures/vector/leaf-and-branch.js";
