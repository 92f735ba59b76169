import { cutItems } from "./boundaries.js";
import { hashOf, type Item, link, slot } from "./cells.js";

/** A node of a chunked tree. `note` is its summary, or the slot of its first key. */
export interface TreeNode<Note = null> {
  item: Item;
  count: number;
  sealed: boolean;
  note: Note;
}

/** How the four chunked trees differ above their leaves. */
export interface Shape<Note> {
  /** The fields before `height`. */
  start: Item[];
  /** The fields after each child's link. */
  after(note: Note): Item[];
  combine(left: Note, right: Note): Note;
  fingerprint(child: TreeNode<Note>): number;
}

export const byHash = ({ item }: { item: Item }): number => Buffer.from(hashOf(item)).readUInt32BE();

export const plainShape = (kind: number): Shape<null> => ({
  start: [kind],
  after: () => [],
  combine: () => null,
  fingerprint: byHash,
});

export function rootOf<Note>(level: TreeNode<Note>[], shape: Shape<Note>, height = 1): TreeNode<Note> | undefined {
  if (level.length <= 1) return level[0];
  const trees = cutItems(level, shape.fingerprint).map(({ items: children, closed }) => {
    const lastSealed = children[children.length - 1].sealed;
    const fields = children.flatMap(({ count, item, note }) => [count, link(item), ...shape.after(note)]);
    return {
      item: [...shape.start, height, lastSealed, ...fields],
      count: children.reduce((sum, { count }) => sum + count, 0),
      sealed: closed && lastSealed,
      note: children.map(({ note }) => note).reduce(shape.combine),
    };
  });
  return rootOf(trees, shape, height + 1);
}

/** The `size` and `slot(root)` of a header. */
export const sizeAndRoot = <Note>(root?: TreeNode<Note>): Item[] => (root ? [root.count, slot(root.item)] : [0, null]);
