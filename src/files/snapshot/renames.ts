import { hashOf } from "../../structures/values/value-api.js";
import { changedFields, type PathChange } from "./changed-paths.js";
import type { SnapshotEntry } from "./tree.js";

/** A file, link or folder that is at another path, with the same content. */
export interface Rename extends Omit<PathChange, "type"> {
  readonly type: "rename";
  readonly from: string;
}

/** Renames are found among this many changes at a time, which bounds the memory. */
const WINDOW = 200_000;

/** An added or removed path. A folder is followed in the list by the `size - 1` paths within it. */
interface Subtree {
  readonly at: number;
  readonly size: number;
  /** Equal for equal names and content within, whatever the modes and times. */
  readonly identity: string;
  /** Empty files and folders are all alike, so they show no rename. */
  readonly isEmpty: boolean;
}

/**
 * Joins each removed path with an added one of the same content, in the place of the added one. A renamed folder is listed
 * once, with what changed its mode or time within it. No file's content is read.
 */
export async function* withRenames(changes: AsyncIterable<PathChange>): AsyncGenerator<PathChange | Rename> {
  let window: PathChange[] = [];
  for await (const change of changes) {
    if (window.push(change) < WINDOW) continue;
    yield* joinRenames(window, false);
    window = [];
  }
  yield* joinRenames(window, true);
}

function joinRenames(changes: readonly PathChange[], isLast: boolean): (PathChange | Rename)[] {
  const result: (PathChange | Rename | undefined)[] = [...changes];
  // A folder at the end of a window may hold more than is seen of it.
  const trees = subtrees(changes).filter(({ at, size, isEmpty }) => !isEmpty && (isLast || at + size < changes.length));
  const isFree = ({ at, size }: Subtree): boolean =>
    changes.slice(at, at + size).every((change, i) => result[at + i] === change);
  const lastName = ({ at }: Subtree): string => String(changes[at].names.at(-1));
  // Larger folders go first, and of equals, those that kept their name.
  const removed = new Map<string, Subtree[]>();
  const keysOf = (tree: Subtree): string[] => [`${tree.identity}/${lastName(tree)}`, tree.identity];
  for (const tree of trees.filter(({ at }) => changes[at].type === "remove").reverse()) {
    for (const key of keysOf(tree)) if (!removed.get(key)?.push(tree)) removed.set(key, [tree]);
  }
  const attempts = [0, 1].flatMap((pass) =>
    trees.filter(({ at }) => changes[at].type === "add").map((tree) => ({ tree, pass })),
  );
  for (const { tree, pass } of attempts.sort((a, b) => b.tree.size - a.tree.size)) {
    if (!isFree(tree)) continue;
    const sources = removed.get(keysOf(tree)[pass]) ?? [];
    let source = sources.pop();
    while (source && !isFree(source)) source = sources.pop();
    for (let i = 0; source && i < tree.size; i++) {
      const [{ path: from, before }, added] = [changes[source.at + i], changes[tree.at + i]];
      const change = { ...added, before, fields: changedFields(before as SnapshotEntry, added.after as SnapshotEntry) };
      result[source.at + i] = undefined;
      result[tree.at + i] =
        i === 0
          ? { ...change, type: "rename", from }
          : change.fields.length > 0
            ? { ...change, type: "change" }
            : undefined;
    }
  }
  return result.filter((change) => change !== undefined);
}

/** The subtree at each added or removed path, in the order of the list. */
function subtrees(changes: readonly PathChange[]): Subtree[] {
  const trees: (Subtree | undefined)[] = new Array(changes.length);
  for (let at = changes.length - 1; at >= 0; at--) {
    const { type, names, before, after } = changes[at];
    const entry = before ?? after;
    if (type === "change" || !entry) continue;
    const content = entry.type === "file" ? entry.content.hash : entry.type === "symlink" ? entry.target : null;
    let [size, isEmpty] = [1, entry.type === "folder" || (entry.type === "file" && entry.content.size === 0)];
    let identity = String(hashOf(content));
    for (let child = trees[at + 1]; entry.type === "folder" && child; child = trees[at + size]) {
      const inner = changes[child.at].names;
      if (inner.length <= names.length) break;
      identity = String(hashOf([identity, inner[names.length], child.identity]));
      size += child.size;
      isEmpty &&= child.isEmpty;
    }
    trees[at] = { at, size, identity, isEmpty };
  }
  return trees.filter((tree) => tree !== undefined);
}
