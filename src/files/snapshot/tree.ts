import { isRecord } from "../../cells/values/slot.js";
import { InvalidValueError } from "../../errors.js";
import { ChunkedBlob } from "../../structures/blob/blob.js";
import { SortedMap } from "../../structures/sorted-map/sorted-map.js";
import { isName, isOsText, type Name, showPath } from "./names.js";

/* The format of a snapshot, which docs/snapshots.md specifies. Times are whole microseconds since 1970. */

/** A regular file. */
export type FileEntry = {
  readonly type: "file";
  readonly mode: number;
  readonly mtime: number;
  readonly content: ChunkedBlob;
};

/** A symbolic link. */
export type SymlinkEntry = { readonly type: "symlink"; readonly mtime: number; readonly target: Name };

/** What a folder says of itself, under the name ".". The top folder has no time. */
export type FolderEntry = { readonly type: "folder"; readonly mode: number; readonly mtime?: number };

export type SnapshotEntry = FileEntry | SymlinkEntry | FolderEntry;

/** A folder: each name in it gives a file, a link or another folder, and "." gives its own mode and time. */
export interface Snapshot extends SortedMap<Name, SnapshotEntry | Snapshot> {}

/** What a name in a folder stands for. */
export type Child = FileEntry | SymlinkEntry | Snapshot;

export const SELF = ".";
export const MODE_BITS = 0o7777;

const isMode = (value: unknown): boolean => typeof value === "number" && (value & MODE_BITS) === value;

export function isEntry(value: unknown): value is SnapshotEntry {
  if (!isRecord(value)) return false;
  const { type, mode, mtime, content, target } = value as Record<string, unknown>;
  const fields = Object.keys(value).length;
  const hasTime = Number.isSafeInteger(mtime);
  if (type === "file") return fields === 4 && hasTime && isMode(mode) && content instanceof ChunkedBlob;
  if (type === "symlink") return fields === 3 && hasTime && isOsText(target);
  return type === "folder" && fields === (hasTime ? 3 : 2) && isMode(mode);
}

/**
 * Whether a value is a snapshot, or a folder of one, judged by its "." entry alone. O(log n); over a store that cannot
 * read without waiting, call it within `store.resolve`.
 */
export function isSnapshot(value: unknown): value is Snapshot {
  if (!(value instanceof SortedMap)) return false;
  const self: unknown = value.get(SELF);
  return isEntry(self) && self.type === "folder";
}

export function isFolder(child: Child): child is Snapshot {
  return child instanceof SortedMap;
}

function malformed(path: readonly Name[], problem: string): InvalidValueError {
  return new InvalidValueError(`The snapshot is malformed at ${JSON.stringify(showPath(path))}: ${problem}`);
}

/** The mode and time of the folder at `path`. Throws unless it is one. */
export function selfOf(folder: unknown, path: readonly Name[]): FolderEntry {
  if (isSnapshot(folder)) return folder.get(SELF) as FolderEntry;
  if (path.length === 0) throw new InvalidValueError("The value is not a snapshot of a folder");
  throw malformed(path, 'a folder is a SortedMap with its own mode under "."');
}

/** Throws unless `name` and `child` can be an entry of the folder at `parent`. */
export function checkChild(parent: readonly Name[], name: unknown, child: unknown): Child {
  if (!isName(name)) {
    const isShown = typeof name === "string" || name instanceof Uint8Array;
    const shown = isShown ? JSON.stringify(showPath([name.slice(0, 80)])) : "one of its keys";
    throw malformed(parent, `${shown} is not the name of a file`);
  }
  if (child instanceof SortedMap || (isEntry(child) && child.type !== "folder")) return child as Child;
  throw malformed([...parent, name], "it is not a file, a symlink or a folder");
}
