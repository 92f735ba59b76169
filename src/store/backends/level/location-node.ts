import { copyFile, mkdir, mkdtemp, readdir, realpath, rm, symlink, writeFile } from "node:fs/promises";
import { tmpdir } from "node:os";
import { join, resolve } from "node:path";
import { Level } from "level";
import { NoStoreError, StoreError } from "../../../errors.js";
import type { Backend } from "../../backend.js";
import { BYTES, type ByteLevel, isLevelStore, openLevelBackend } from "./backend.js";
import { MARKER_FILE } from "./marker.js";

/**
 * LevelDB maps each open table into memory, so these bound the resident size: 64 tables, the fewest that it allows.
 * A write buffer of 32 MB in place of its 4 would nearly halve the time of a snapshot, but more than double that size.
 */
const TABLES = { maxOpenFiles: 74, maxFileSize: 1_500_000 };

/** What systems leave in a folder that is otherwise empty. */
const IGNORED_NAMES = ["lost+found", ".DS_Store"];

const TABLE_FILE = /^\d+\.(ldb|sst)$/;
const LOG_FILE = /^\d+\.log$/;
const MANIFEST_FILE = /^(CURRENT|MANIFEST-\d+)$/;

/** LevelDB's own refusal of a second opening in one process releases the file lock that the first one holds. */
const openFolders = /* @__PURE__ */ new Set<string>();

/** Opens the store in a folder. A folder that is not a store, and cannot become one, is left as it is. */
export async function openLocation(path: string, create: boolean): Promise<Backend> {
  const place = JSON.stringify(path);
  await checkFolder(path, create);
  const folder = await realpath(path);
  if (openFolders.has(folder)) {
    throw new StoreError(
      `The store in ${place} is locked: it is already open in this process. Share that Store, or close it`,
    );
  }
  openFolders.add(folder);
  const db = new Level(folder, { ...BYTES, ...TABLES });
  try {
    const backend = await openLevelBackend(db as unknown as ByteLevel, create, path);
    db.once("closed", () => openFolders.delete(folder));
    return backend;
  } catch (error) {
    await db.close().finally(() => openFolders.delete(folder));
    throw error;
  }
}

async function checkFolder(path: string, create: boolean): Promise<void> {
  const place = JSON.stringify(path);
  const all = await readdir(path).catch((error: NodeJS.ErrnoException): string[] => {
    if (error.code === "ENOENT") return [];
    throw error.code === "ENOTDIR" ? new StoreError(`${place} is a file, and not a merkle-cells store`) : error;
  });
  const names = all.filter((name) => !IGNORED_NAMES.includes(name));
  if (names.includes(MARKER_FILE)) {
    // LevelDB would start afresh, and delete the files that it does not know.
    if (names.includes("CURRENT") || !names.some((name) => TABLE_FILE.test(name) || LOG_FILE.test(name))) return;
    throw new StoreError(`The store in ${place} is damaged: its CURRENT file is missing. Restore it from a copy`);
  }
  if (names.length > 0 && !(await isUnmarkedStore(path, names))) {
    throw new StoreError(`${place} is not a merkle-cells store, and is not empty: choose another folder`);
  }
  if (names.length === 0 && !create) throw new NoStoreError(path);
  await mkdir(path, { recursive: true });
  await writeFile(join(path, MARKER_FILE), "This folder is a merkle-cells store, kept in LevelDB.\n", { flush: true });
}

/** Opens a temporary copy, since opening changes files. The tables are linked, as LevelDB never changes those. */
async function isUnmarkedStore(path: string, names: readonly string[]): Promise<boolean> {
  if (!names.includes("CURRENT")) return false;
  const probe = await mkdtemp(join(tmpdir(), "merkle-cells-probe-"));
  let db: Level | undefined;
  try {
    for (const name of names) {
      const [from, to] = [resolve(path, name), join(probe, name)];
      if (TABLE_FILE.test(name)) await symlink(from, to).catch(() => copyFile(from, to));
      else if (LOG_FILE.test(name) || MANIFEST_FILE.test(name)) await copyFile(from, to);
    }
    db = new Level(probe, { createIfMissing: false });
    return await isLevelStore(db as unknown as ByteLevel).catch(() => false);
  } finally {
    await db?.close();
    await rm(probe, { recursive: true, force: true });
  }
}
