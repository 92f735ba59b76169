import { cutItems, fingerprint } from "./boundaries.js";
import { bytesOf, type Item, slot } from "./cells.js";
import type { Measure } from "./measures.js";
import type { Entry, Value } from "./model.js";
import { compare } from "./order.js";
import { byHash, plainShape, rootOf, sizeAndRoot, type TreeNode } from "./tree.js";
import { itemOf } from "./values.js";

const slotOf = (value: Value): Item => slot(itemOf(value));

const ofSlot = (item: Item): number => fingerprint(bytesOf(item));

/** A row is an element alone, or a key and its value. */
function leavesOf<Note>(start: Item[], rows: Value[][], noteOf: (rows: Value[][]) => Note): TreeNode<Note>[] {
  const slotted = rows.map((row) => ({ row, slots: row.map(slotOf) }));
  return cutItems(slotted, ({ slots }) => ofSlot(slots[0])).map(({ items, closed }) => ({
    item: [...start, ...items.flatMap(({ slots }) => slots)],
    count: items.length,
    sealed: closed,
    note: noteOf(items.map(({ row }) => row)),
  }));
}

const rowsOf = (elements: Value[]): Value[][] => elements.map((element) => [element]);

export function rrbVectorHeader(elements: Value[]): Item {
  const leaves = leavesOf([38], rowsOf(elements), () => null);
  return [11, ...sizeAndRoot(rootOf(leaves, plainShape(39)))];
}

export function measuredSeqHeader({ name, of, combine }: Measure, elements: Value[]): Item {
  const leaves = leavesOf([40, name], rowsOf(elements), (rows) => rows.map(([element]) => of(element)).reduce(combine));
  const root = rootOf(leaves, {
    start: [41, name],
    after: (summary) => [slotOf(summary)],
    combine,
    fingerprint: byHash,
  });
  return [12, name, ...sizeAndRoot(root), root ? slotOf(root.note) : null];
}

/** Of equal keys, the last stays. */
export function sortedMapHeader(entries: Entry[]): Item {
  const sorted = entries.toSorted(([a], [b]) => compare(a, b));
  const distinct = sorted.filter(([key], i) => i === sorted.length - 1 || compare(key, sorted[i + 1][0]) !== 0);
  const leaves = leavesOf([42], distinct, ([[firstKey]]) => slotOf(firstKey));
  const root = rootOf(leaves, {
    start: [43],
    after: (firstKey) => [firstKey],
    combine: (left) => left,
    fingerprint: ({ note }) => ofSlot(note),
  });
  return [13, ...sizeAndRoot(root)];
}
