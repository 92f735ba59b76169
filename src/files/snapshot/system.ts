import { type BigIntStats, lstatSync, type Stats } from "node:fs";
import { getSystemErrorMap } from "node:util";
import { InvalidValueError } from "../../errors.js";
import { MARKER_FILE } from "../../store/backends/level/marker.js";
import { MANIFEST_NAME } from "../../store/backends/packs/format/manifest.js";
import { OBJECTS_FOLDER } from "../../store/backends/packs/objects/object-store.js";
import { joinPath, type OsPath } from "./os-path.js";
import { MODE_BITS } from "./tree.js";

/* What taking and restoring a snapshot both need of the file system. */

export const BIGINT = { bigint: true } as const;

export function isSystemError(error: unknown, code?: string): error is NodeJS.ErrnoException {
  return error instanceof Error && "syscall" in error && (code === undefined || Reflect.get(error, "code") === code);
}

/** Such as "permission denied". */
export function causeOf(error: NodeJS.ErrnoException): string {
  return getSystemErrorMap().get(error.errno ?? 0)?.[1] ?? error.message;
}

/** A system error as one of ours, which starts with `what`. Any other error stays as it is. */
export function explained(error: unknown, what: string): unknown {
  return isSystemError(error) ? new InvalidValueError(`${what}: ${causeOf(error)}`, [], { cause: error }) : error;
}

export function checkFolderPath(dir: string): string {
  if (typeof dir === "string" && dir !== "" && !dir.includes("\0")) return dir;
  throw new InvalidValueError(
    `Expected the path of a folder, not ${typeof dir === "string" ? JSON.stringify(dir) : typeof dir}`,
  );
}

/** Whether a folder is a store. Two of its names are required, so that an unrelated file with one of them hides nothing. */
export function isStoreFolder(folder: OsPath): boolean {
  const stats = (name: string): Stats | BigIntStats | undefined => lstatIfAny(joinPath(folder, name));
  if (stats(MANIFEST_NAME)?.isFile() && stats(OBJECTS_FOLDER)?.isDirectory()) return true;
  return [MARKER_FILE, "CURRENT"].every((name) => stats(name)?.isFile());
}

/** `undefined` if nothing is at the path, or if the path is too long for anything to be there. */
function lstatIfAny(path: OsPath): Stats | undefined {
  try {
    return lstatSync(path, { throwIfNoEntry: false });
  } catch (error) {
    if (isSystemError(error, "ENAMETOOLONG")) return undefined;
    throw error;
  }
}

export function modeOf(stats: BigIntStats): number {
  return Number(stats.mode) & MODE_BITS;
}

/** In whole microseconds, which is as finely as Node can set a time, rounded down. */
export function mtimeOf({ mtimeNs }: BigIntStats): number {
  const micros = Number((mtimeNs < 0n ? mtimeNs - 999n : mtimeNs) / 1000n);
  return Math.max(Number.MIN_SAFE_INTEGER, Math.min(micros, Number.MAX_SAFE_INTEGER));
}

/**
 * Sets a modification time through `set`, which calls one of the forms of `utimes`. Those take seconds as a float, so
 * this aims at the middle of the microsecond. It passes text, because Node takes a negative number for "now".
 */
export function setMtime(micros: number, set: (seconds: string) => void, stat: () => BigIntStats): void {
  const fraction = micros % 1e6;
  const setWith = (offset: number): void => set(String((micros - fraction) / 1e6 + (fraction + offset) / 1e6));
  setWith(0.5);
  // Node 22 and earlier round towards zero, which before 1970 is up. Later versions keep the nanoseconds.
  if (micros < 0 && mtimeOf(stat()) !== micros) setWith(-0.5);
}
