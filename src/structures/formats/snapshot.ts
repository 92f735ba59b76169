import { isRecord } from "../../cells/values/slot.js";
import { fromUtf8 } from "../../encoding/bytes.js";
import { ChunkedBlob } from "../blob/blob.js";
import { SortedMap } from "../sorted-map/sorted-map.js";

/* The format of a snapshot, which docs/snapshots.md specifies. Times are whole microseconds since 1970. */

/** A file's name or a link's target: text if its bytes are UTF-8, and otherwise those bytes. */
export type Name = string | Uint8Array;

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

/** Whether a system call can take it. Bytes that are UTF-8 are refused, so that no name has two spellings. */
export function isOsText(value: unknown): value is Name {
  if (typeof value === "string") return value !== "" && !value.includes("\0");
  return value instanceof Uint8Array && !value.includes(0) && fromUtf8(value) === undefined;
}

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
