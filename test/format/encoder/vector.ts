import { type Item, link, slot } from "./cells.js";
import type { Value } from "./model.js";
import { itemOf } from "./values.js";

const capacity = (height: number): number => 32 ** (height + 1);

function node(elements: Value[], height: number): Item {
  if (height === 0) return [32, ...elements.map((element) => slot(itemOf(element)))];
  const children: Item[] = [];
  for (let at = 0; at < elements.length; at += capacity(height - 1)) {
    children.push(link(node(elements.slice(at, at + capacity(height - 1)), height - 1)));
  }
  return [33, height, elements.length, ...children];
}

export function vectorHeader(elements: Value[]): Item {
  const size = elements.length;
  const inTree = size === 0 ? 0 : size - (((size - 1) % 32) + 1);
  let height = 0;
  while (capacity(height) < inTree) height++;
  const tree = inTree === 0 ? null : link(node(elements.slice(0, inTree), height));
  return [8, size, tree, slot(node(elements.slice(inTree), 0))];
}
