import { type BigIntStats, type Dirent, lstatSync, readdirSync, type Stats, statSync } from "node:fs";
import { InvalidValueError } from "../../errors.js";
import { MARKER_FILE } from "../../store/backends/level/marker.js";
import { MANIFEST_NAME } from "../../store/backends/packs/format/manifest.js";
import { compareSlots } from "../../structures/values/order.js";
import type { Exclusion } from "./exclude.js";
import { type Name, showName, toName } from "./names.js";
import { joinPath, type OsPath } from "./os-path.js";
import { checkFolderPath, explained, isStoreFolder } from "./system.js";

/** Where something is: for the system, and as shown from the top folder, which is "". */
export interface Place {
  readonly os: OsPath;
  readonly shown: string;
}

export type FileKind = "file" | "folder" | "symlink" | "named pipe" | "socket" | "device";

export interface Listed {
  readonly name: Name;
  readonly kind: FileKind;
}

export function placeIn(folder: Place, name: Name): Place {
  return { os: joinPath(folder.os, name), shown: (folder.shown && `${folder.shown}/`) + showName(name) };
}

export function kindOf(found: Dirent | Stats | BigIntStats): FileKind {
  if (found.isFile()) return "file";
  if (found.isDirectory()) return "folder";
  if (found.isSymbolicLink()) return "symlink";
  return found.isFIFO() ? "named pipe" : found.isSocket() ? "socket" : "device";
}

/** The folder that a snapshot starts from. Unlike those inside, it may be reached through a symlink. */
export function statTop(dir: string): BigIntStats {
  const what = `Cannot take a snapshot of ${JSON.stringify(checkFolderPath(dir))}`;
  try {
    const stats = statSync(dir, { bigint: true });
    if (!stats.isDirectory()) throw new InvalidValueError(`${what}: it is a ${kindOf(stats)}, not a folder`);
    if (isStoreFolder(dir)) throw new InvalidValueError(`${what}: it is a store. Copy a store with sync or push`);
    return stats;
  } catch (error) {
    throw explained(error, what);
  }
}

/** All that a folder holds, in no order. */
export function readFolder(folder: OsPath): Listed[] {
  const entries = readdirSync(folder, { withFileTypes: true });
  if (!entries.some(({ name }) => name.includes("\ufffd"))) {
    return entries.map((entry) => ({ name: entry.name, kind: kindOf(entry) }));
  }
  // A name may not be UTF-8. Bun gives no types with names as bytes, so each is looked up. One that has vanished
  // passes for a file, and is reported when it is read.
  return readdirSync(folder, { encoding: "buffer" }).map((bytes) => {
    const name = toName(bytes);
    const stats = lstatSync(joinPath(folder, name), { throwIfNoEntry: false });
    return { name, kind: stats ? kindOf(stats) : "file" };
  });
}

/** What a folder holds and is not excluded, in the order of a SortedMap's keys, or `undefined` if it is a store. */
export function list(folder: Place, isExcluded: Exclusion): Listed[] | undefined {
  const all = readFolder(folder.os);
  if (all.some(({ name }) => name === MARKER_FILE || name === MANIFEST_NAME) && isStoreFolder(folder.os))
    return undefined;
  return all
    .filter(({ name, kind }) => !isExcluded(placeIn(folder, name).shown, kind === "folder"))
    .sort((a, b) => compareSlots(a.name, b.name));
}
