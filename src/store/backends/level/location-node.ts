import { mkdir, readdir, realpath, rm, truncate, writeFile } from "node:fs/promises";
import { dirname, join, resolve } from "node:path";
import { Level } from "level";
import { isPackFolder } from "#packs-folder";
import { DamagedStoreError, NoStoreError, StoreError } from "../../../errors.js";
import type { Backend } from "../../backend.js";
import { FORMAT_RECORD } from "../../heads/names.js";
import { BYTES, type ByteLevel, openLevelBackend } from "./backend.js";
import { checkPendingCompaction } from "./folder/check-tables.js";
import { FolderBackend, flushFolder } from "./folder/folder-backend.js";
import { Inspection } from "./folder/inspect.js";
import { lockFolder, reserveFolder, waitForLock } from "./folder/lock.js";
import { WITNESS_FILE } from "./folder/witness.js";
import { MARKER_FILE } from "./marker.js";
import type { LockWaitOptions } from "./options.js";
import { type TuningOptions, tuningFor } from "./tuning.js";

/** What systems leave in a folder that is otherwise empty. */
const IGNORED_NAMES = ["lost+found", ".DS_Store"];

/** Opens the store in a folder. A folder that is damaged, or is not a store and cannot become one, is left as it is. */
export async function openLocation(
  path: string,
  create: boolean,
  options: LockWaitOptions & TuningOptions,
): Promise<Backend> {
  await checkFolder(path, create);
  const release = await reserveFolder(path);
  try {
    return await waitForLock(path, options, () => openFolder(path, create, options, release));
  } catch (error) {
    release();
    throw error;
  }
}

async function openFolder(
  path: string,
  create: boolean,
  tuning: TuningOptions,
  onClosed: () => void,
): Promise<Backend> {
  const folder = await realpath(path);
  // Opening replays the logs and deletes them, so they are checked first.
  const inspection = Inspection.of(folder);
  const damage = inspection.damage.length > 0 ? inspection.damage : await checkPendingCompaction(inspection);
  if (damage.length > 0) throw new DamagedStoreError(path, damage);
  if (findTornWrite(inspection)) await removeTornWrite(folder);
  const db = new Level(folder, { ...BYTES, ...tuningFor(tuning) }) as unknown as ByteLevel;
  try {
    const load = (): Promise<FolderBackend> => new FolderBackend(db, folder).load(path, inspection);
    const backend = await openLevelBackend(db, create, path, load);
    db.once("closed", onClosed);
    return backend;
  } catch (error) {
    await db.close();
    throw error;
  }
}

/**
 * A power cut can leave two things that lose nothing, and that LevelDB refuses to open: its first manifest, which it
 * never flushes, and an unfinished last edit of a later one. Gives the step that removes such a thing, if there is one.
 */
function findTornWrite({ listing, manifest, isUnfinished, damage }: Inspection): (() => Promise<void>) | undefined {
  const name = listing.manifest;
  if (name === undefined || damage.length > 0) return undefined;
  if (isUnfinished) return () => rm(listing.path("CURRENT"));
  const length = manifest?.soundLength;
  return length === listing.sizeOf(name) ? undefined : () => truncate(listing.path(name), length);
}

/** Another process may be in the middle of that write, so it is looked for again under the lock. */
async function removeTornWrite(folder: string): Promise<void> {
  const unlock = await lockFolder(folder);
  try {
    await findTornWrite(Inspection.of(folder))?.();
  } finally {
    await unlock();
  }
}

/** The names in a folder that make it not empty. */
export async function namesIn(path: string): Promise<string[]> {
  const all = await readdir(path).catch((error: NodeJS.ErrnoException): string[] => {
    if (error.code === "ENOENT") return [];
    if (error.code !== "ENOTDIR") throw error;
    throw new StoreError(`${JSON.stringify(path)} is a file, and not a merkle-cells store`);
  });
  return all.filter((name) => !IGNORED_NAMES.includes(name));
}

/** Whether a folder with these names holds a store in LevelDB, even a damaged one or one without its marker. */
export function isLevelFolder(path: string, names: readonly string[]): boolean {
  if (names.includes(MARKER_FILE)) return true;
  if (!names.includes("CURRENT") && !names.includes(WITNESS_FILE)) return false;
  const { heads, witness } = Inspection.of(path);
  return heads.has(FORMAT_RECORD) || witness !== undefined;
}

async function checkFolder(path: string, create: boolean): Promise<void> {
  const names = await namesIn(path);
  if (names.includes(MARKER_FILE)) return;
  if (names.length > 0 && !isLevelFolder(path, names)) {
    if (isPackFolder(path))
      throw new StoreError(`${JSON.stringify(path)} is a pack store, and not LevelDB: use openPacks or openStore`);
    throw new StoreError(
      `${JSON.stringify(path)} is not a merkle-cells store, and is not empty: choose another folder`,
    );
  }
  if (names.length === 0 && !create) throw new NoStoreError(path);
  const top = await mkdir(resolve(path), { recursive: true });
  await writeFile(join(path, MARKER_FILE), "This folder is a merkle-cells store, kept in LevelDB.\n", { flush: true });
  // A new folder survives a power cut only once its parent has been flushed.
  for (let made = resolve(path); top && made.length >= top.length; made = dirname(made))
    await flushFolder(dirname(made));
}
