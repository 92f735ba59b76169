export { Cell } from "../cells/cell.js";
export { type DecodeOptions, decode, encode } from "../store/single-cell.js";
export { BlobChunk } from "../structures/rrb/chunks.js";
export { RrbLeaf, RrbTree } from "../structures/rrb/nodes.js";
export { SetLeaf, SetTree } from "../structures/trie/nodes.js";
export { VectorLeaf, VectorTree } from "../structures/vector/nodes.js";
