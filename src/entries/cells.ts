export { Cell } from "../cells/cell.js";
export { type DecodeOptions, decode, encode } from "../store/read/single-cell.js";
export { BlobChunk } from "../structures/blob/chunks.js";
export { RrbLeaf, RrbTree } from "../structures/chunked-tree/nodes.js";
export { SetLeaf, SetTree } from "../structures/trie/nodes.js";
export { VectorLeaf, VectorTree } from "../structures/vector/nodes.js";
