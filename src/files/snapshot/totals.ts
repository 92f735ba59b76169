import { lstatSync } from "node:fs";
import { resolve } from "../../cells/loading/resolve.js";
import type { Exclusion } from "./exclude.js";
import { list, type Place, placeIn } from "./listing.js";
import type { Name } from "./names.js";
import type { FolderProgressTracker } from "./progress.js";
import { isSystemError } from "./system.js";
import { type Child, isFolder } from "./tree.js";
import { follow } from "./tree-reader.js";

/* How many bytes there are to do, for a progress bar. Each adds them to `progress.bytes`, and reads no file's content. */

export async function countFolder(dir: string, isExcluded: Exclusion, progress: FolderProgressTracker): Promise<void> {
  const folders: Place[] = [{ os: dir, shown: "" }];
  for (let folder = folders.pop(); folder !== undefined; folder = folders.pop()) {
    try {
      for (const { name, kind } of list(folder, isExcluded) ?? []) {
        const place = placeIn(folder, name);
        if (kind === "folder") folders.push(place);
        if (kind === "file") progress.bytes += lstatSync(place.os).size;
        if (progress.isDue) await progress.pause();
      }
    } catch (error) {
      // The snapshot itself reports what cannot be read.
      if (!isSystemError(error)) throw error;
    }
  }
}

export async function countTree(tree: unknown, path: readonly Name[], progress: FolderProgressTracker): Promise<void> {
  const count = async (child: Child): Promise<void> => {
    if (progress.isDue) await progress.pause();
    if (isFolder(child)) for await (const inner of child.values()) await count(inner as Child);
    // The restore itself reports what is malformed.
    else if (child?.type === "file") progress.bytes += Number(child.content?.size) || 0;
  };
  await count((await resolve(() => follow(tree, path)))[path.length]);
}
