import { randomBytes } from "node:crypto";
import * as fs from "node:fs";
import { InvalidValueError } from "../../errors.js";
import { readFolder } from "./listing.js";
import { type Name, showName } from "./names.js";
import { joinPath, type OsPath } from "./os-path.js";
import { isStoreFolder, isSystemError } from "./system.js";
import { MODE_BITS } from "./tree.js";

/*
 * Note [Staying inside]
 *
 * A restore writes nothing outside its target, whatever the tree says and whatever the target holds:
 *
 * 1. Each name is checked to be a single step down.
 * 2. Files and links are only ever created, by calls that fail if the name is taken, and never opened or followed.
 *    What is in the way is replaced by renaming, which also leaves the other names of a hard-linked file alone.
 * 3. A folder is entered only if this restore has just made it, or `lstat` has just shown it to be one.
 * 4. Work is depth first, and a folder is finished before the next name beside it. So where the file system takes two
 *    names for one, as "A" and "a", the later cannot put a link in the path of work that is still to be done.
 */

/** While a folder is filled, its owner may write to it and nobody else may look. */
const OWNER_ONLY = 0o700;

/** Windows reads these as separators, drives, streams, wildcards or devices, and drops a final dot or space. */
const NOT_ON_WINDOWS = /[\\:<>"|?*]|[^ -\uffff]|[. ]$|^(con|prn|aux|nul|(com|lpt)[\d¹²³]) *(\.|$)/i;

const TEMPORARY_PREFIX = ".restoring-";
const TEMPORARY_ATTEMPTS = 1000;

/** A folder on disk that is being filled. See Note [Staying inside]. */
export class Target {
  private constructor(
    readonly path: OsPath,
    private readonly force: boolean,
    /** The mode that it had, if it was there and held something. */
    readonly oldMode?: number,
  ) {}

  /** The top folder. The caller named it, so unlike those inside it may be reached through a symlink. */
  static open(dir: string, force: boolean): Target {
    const refuse = (why: string): Error => new InvalidValueError(`Cannot restore to ${JSON.stringify(dir)}: ${why}`);
    const stats = fs.statSync(dir, { throwIfNoEntry: false });
    if (stats === undefined) {
      fs.mkdirSync(dir, { recursive: true });
      fs.chmodSync(dir, OWNER_ONLY);
      return new Target(dir, force);
    }
    if (!stats.isDirectory()) throw refuse("it is not a folder");
    if (!force && fs.readdirSync(dir).length > 0) {
      throw refuse(
        "it is not empty. Choose another folder, or force the restore (--force) to write over what is there",
      );
    }
    return Target.reuse(dir, stats.mode, force);
  }

  private static reuse(path: OsPath, mode: number, force: boolean): Target {
    grantOwnerAccess(path, mode);
    refuseStore(path);
    return new Target(path, force, fs.readdirSync(path).length > 0 ? mode & MODE_BITS : undefined);
  }

  private pathOf(name: Name): OsPath {
    if (process.platform === "win32" && (typeof name !== "string" || NOT_ON_WINDOWS.test(name))) {
      throw new InvalidValueError(`Cannot restore ${JSON.stringify(showName(name))}: Windows does not allow that name`);
    }
    return joinPath(this.path, name);
  }

  /** Makes a folder in this one. With force, a folder that is there is kept, and anything else is removed. */
  folder(name: Name): Target {
    const path = this.pathOf(name);
    const stats = this.oldMode === undefined ? undefined : fs.lstatSync(path, { throwIfNoEntry: false });
    if (stats?.isDirectory()) return Target.reuse(path, stats.mode, this.force);
    if (stats !== undefined) fs.unlinkSync(path);
    fs.mkdirSync(path, OWNER_ONLY);
    return new Target(path, this.force);
  }

  /**
   * Has `create` make a file or a link under a name that is free. What was there goes only once the new one is
   * complete, and one that fails half way is removed.
   */
  async place(name: Name, create: (path: OsPath) => void | Promise<void>): Promise<void> {
    const path = this.pathOf(name);
    const old = this.oldMode === undefined ? undefined : fs.lstatSync(path, { throwIfNoEntry: false });
    const fresh = old === undefined ? path : this.temporaryPath(name);
    try {
      await create(fresh);
      if (old?.isDirectory()) removeFolder(path);
      if (old !== undefined) fs.renameSync(fresh, path);
    } catch (error) {
      if (!isSystemError(error, "EEXIST")) discard(fresh);
      throw error;
    }
  }

  /** A free path beside `name`. Near the system's limit on paths, its name is no longer than `name`. */
  private temporaryPath(name: Name): OsPath {
    let length = Number.POSITIVE_INFINITY;
    for (let attempt = 1; ; attempt++) {
      const random = TEMPORARY_PREFIX + randomBytes(12).toString("base64url");
      const path = joinPath(this.path, random.slice(-length));
      try {
        if (attempt === TEMPORARY_ATTEMPTS || !fs.lstatSync(path, { throwIfNoEntry: false })) return path;
      } catch (error) {
        if (!isSystemError(error, "ENAMETOOLONG") || Number.isFinite(length)) throw error;
        length = Buffer.byteLength(name);
      }
    }
  }
}

/** Ignores its own failure, since the caller reports the error that led here. */
function discard(path: OsPath): void {
  try {
    fs.rmSync(path, { force: true });
  } catch {}
}

/** Makes a read-only folder writable by its owner. If another user owns it, the next call in it reports any refusal. */
function grantOwnerAccess(path: OsPath, mode: number): void {
  if ((mode & OWNER_ONLY) !== OWNER_ONLY) ignoreIfNotOwner(() => fs.chmodSync(path, (mode & MODE_BITS) | OWNER_ONLY));
}

/** Only its owner can set a folder's mode or time, and a folder that was there may be another user's. */
export function ignoreIfNotOwner(change: () => void): void {
  try {
    change();
  } catch (error) {
    if (!isSystemError(error, "EPERM")) throw error;
  }
}

function refuseStore(path: OsPath): void {
  if (isStoreFolder(path))
    throw new InvalidValueError(`Cannot restore over ${JSON.stringify(String(path))}: it is a store`);
}

/** Follows no link, and removes nothing if there is a store anywhere inside. */
function removeFolder(top: OsPath): void {
  const folders = [top];
  const files: OsPath[] = [];
  for (const folder of folders) {
    grantOwnerAccess(folder, fs.lstatSync(folder).mode);
    refuseStore(folder);
    for (const { name, kind } of readFolder(folder)) (kind === "folder" ? folders : files).push(joinPath(folder, name));
  }
  for (const file of files) fs.unlinkSync(file);
  for (const folder of folders.reverse()) fs.rmdirSync(folder);
}
