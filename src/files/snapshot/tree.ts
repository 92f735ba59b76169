import { InvalidValueError } from "../../errors.js";
import {
  type Child,
  type FolderEntry,
  isEntry,
  isSnapshot,
  SELF,
  type Snapshot,
} from "../../structures/formats/snapshot.js";
import { SortedMap } from "../../structures/sorted-map/sorted-map.js";
import { isName, type Name, showPath } from "./names.js";

// The format is defined below the stores, since `merge` has to know it.
export * from "../../structures/formats/snapshot.js";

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
