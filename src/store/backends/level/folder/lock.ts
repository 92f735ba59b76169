import { existsSync } from "node:fs";
import { mkdtemp, realpath, rm, symlink } from "node:fs/promises";
import { tmpdir } from "node:os";
import { join, resolve } from "node:path";
import { Level } from "level";
import { StoreError } from "../../../../errors.js";
import { pause } from "../../../waiting.js";
import { type LockWaitOptions, lockedError } from "../options.js";

/** LevelDB's own refusal of a second opening in one process releases the file lock that the first one holds. */
const openFolders = /* @__PURE__ */ new Set<string>();

/** Marks a folder as in use by this process, until the result is called. */
export async function reserveFolder(path: string): Promise<() => void> {
  const folder = await realpath(path);
  if (openFolders.has(folder)) {
    throw new StoreError(
      `The store in ${JSON.stringify(path)} is locked: it is already open in this process. Share that Store, or close it`,
    );
  }
  openFolders.add(folder);
  return () => void openFolders.delete(folder);
}

function isLocked(error: unknown): error is Error {
  return (error as { cause?: { code?: string } } | undefined)?.cause?.code === "LEVEL_LOCKED";
}

/** Repeats `open` while another process holds the folder, until the time runs out. */
export async function waitForLock<T>(path: string, options: LockWaitOptions, open: () => Promise<T>): Promise<T> {
  const { lockTimeout = 0, onLocked, signal } = options;
  const deadline = performance.now() + lockTimeout;
  for (let tries = 0; ; tries++) {
    signal?.throwIfAborted();
    try {
      return await open();
    } catch (error) {
      if (!isLocked(error)) throw error;
      const left = deadline - performance.now();
      if (left <= 0) throw lockedError(JSON.stringify(path), error.cause);
      if (tries === 0) onLocked?.();
      await pause(Math.min(left, 50 + 200 * Math.random()), signal);
    }
  }
}

/**
 * Takes LevelDB's lock on a folder and changes nothing in it, until the result is called. Node has no file locks, so a
 * temporary database takes the lock, through a link to the folder's LOCK file. Where that cannot be done, as on a
 * read-only disk, it goes on without the lock.
 */
export async function lockFolder(folder: string): Promise<() => Promise<void>> {
  const lock = resolve(folder, "LOCK");
  let temporary: string | undefined;
  let db: Level | undefined;
  const release = async (): Promise<void> => {
    await db?.close();
    if (temporary !== undefined) await rm(temporary, { recursive: true, force: true });
  };
  try {
    if (!existsSync(lock)) return release;
    temporary = await mkdtemp(join(tmpdir(), "merkle-cells-lock-"));
    await symlink(lock, join(temporary, "LOCK"));
    db = new Level(temporary);
    await db.open();
  } catch (error) {
    if (!isLocked(error)) return release;
    await release();
    throw error;
  }
  return release;
}
