import { hashOf, type Item, link, slot } from "./cells.js";
import type { Entry, Value } from "./model.js";
import { itemOf } from "./values.js";

interface Hashed {
  hex: string;
  slots: Item[];
}

function node(leafKind: number, entries: Hashed[], prefix: string): Item {
  if (entries.length <= 32) return [leafKind, ...entries.flatMap(({ slots }) => slots)];
  let mask = 0;
  const children: Item[] = [];
  for (let digit = 0; digit < 16; digit++) {
    const longer = prefix + digit.toString(16);
    const below = entries.filter(({ hex }) => hex.startsWith(longer));
    if (below.length === 0) continue;
    mask += 2 ** digit;
    children.push(below.length, link(node(leafKind, below, longer)));
  }
  return [leafKind + 1, prefix, mask, ...children];
}

/** Each row starts with its key. Of equal keys, the last stays. */
function header(kind: number, leafKind: number, rows: Value[][]): Item {
  const byHash = new Map<string, Hashed>();
  for (const row of rows) {
    const items = row.map((value) => itemOf(value));
    const hex = Buffer.from(hashOf(items[0])).toString("hex");
    byHash.set(hex, { hex, slots: items.map(slot) });
  }
  const entries = [...byHash.values()].sort((a, b) => (a.hex < b.hex ? -1 : 1));
  return [kind, entries.length, slot(node(leafKind, entries, ""))];
}

export function hashSetHeader(elements: Value[]): Item {
  const rows = elements.map((element) => [element]);
  return header(9, 34, rows);
}

export const hashMapHeader = (entries: Entry[]): Item => header(10, 36, entries);
