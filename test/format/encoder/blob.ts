import { cutBytes } from "./boundaries.js";
import type { Item } from "./cells.js";
import { plainShape, rootOf, sizeAndRoot } from "./tree.js";

export function blobHeader(bytes: Uint8Array): Item {
  const chunks = cutBytes(bytes).map(({ items, closed }) => ({
    item: [44, items],
    count: items.length,
    sealed: closed,
    note: null,
  }));
  return [14, ...sizeAndRoot(rootOf(chunks, plainShape(45)))];
}
