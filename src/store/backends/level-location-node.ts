import { mkdir, readdir, writeFile } from "node:fs/promises";
import { join } from "node:path";
import { StoreError } from "../../encoding/errors.js";

/** Marks a folder as a store. Opening LevelDB changes files, so a folder must be known for a store before that. */
export const MARKER_FILE = "MERKLE-CELLS";

/** Throws unless `path` is a store, or can become one: a folder that is empty or does not exist. */
export async function checkLocation(path: string, create: boolean): Promise<void> {
  const place = JSON.stringify(path);
  const names = await readdir(path).catch((error: NodeJS.ErrnoException): string[] => {
    if (error.code === "ENOENT") return [];
    throw error.code === "ENOTDIR" ? new StoreError(`${place} is a file, and not a merkle-cells store`) : error;
  });
  if (names.includes(MARKER_FILE)) return;
  if (names.length > 0)
    throw new StoreError(`${place} is not a merkle-cells store, and is not empty: choose another folder`);
  if (!create) throw new StoreError(`There is no store at ${place}`);
  await mkdir(path, { recursive: true });
  await writeFile(join(path, MARKER_FILE), "This folder is a merkle-cells store, kept in LevelDB.\n", { flush: true });
}
