import * as fs from "node:fs";
import { resolve } from "../../cells/loading/resolve.js";
import type { Value } from "../../cells/values/types.js";
import { Hash } from "../../encoding/hash.js";
import type { Store } from "../../store/store.js";
import { ChunkPrefetcher } from "./chunk-prefetcher.js";
import { type Name, showPath, splitPath } from "./names.js";
import { type OsPath, toOsPath } from "./os-path.js";
import { type FolderCallOptions, FolderProgressTracker } from "./progress.js";
import { BIGINT, checkFolderPath, explained, setMtime } from "./system.js";
import { ignoreIfNotOwner, Target } from "./target.js";
import { type Child, type FileEntry, isFolder, type Snapshot, type SymlinkEntry, selfOf } from "./tree.js";
import { follow, TreeReader } from "./tree-reader.js";

export interface RestoreOptions extends FolderCallOptions {
  /** Restores only this file or folder, at the same path within the target. */
  readonly path?: string | Uint8Array;
  /** Allows a target that is not empty. What the snapshot names is replaced, and all else is kept. */
  readonly force?: boolean;
  /** Keeps the set-user-ID and set-group-ID bits of files. They would pass to whoever restores, so by default they are cleared. */
  readonly setuid?: boolean;
}

const SET_ID_BITS = 0o6000;

/**
 * Writes a snapshot, given as its tree or the tree's hash, to a folder, which is made if need be. Nothing outside the
 * folder is written, whatever the tree holds. Costs the bytes written, in bounded memory.
 */
export async function restore(
  store: Store,
  tree: Snapshot | Hash | Value | undefined,
  dir: string,
  options: RestoreOptions = {},
): Promise<void> {
  checkFolderPath(dir);
  const wanted = splitPath(options.path ?? "");
  const progress = new FolderProgressTracker("restoring", store.metrics, options);
  const root = tree instanceof Hash || typeof tree === "string" ? await store.get(tree) : tree;
  const steps = await resolve(() => follow(root, wanted));
  const writer = new FolderWriter(progress, wanted, steps, options.setuid ? 0 : SET_ID_BITS);
  try {
    await writer.folder(root as Snapshot, () => Target.open(dir, options.force ?? false));
  } catch (error) {
    const what = writer.path.length === 0 ? "" : ` ${JSON.stringify(showPath(writer.path))}`;
    throw explained(error, `Cannot restore${what} to ${JSON.stringify(dir)}`);
  } finally {
    await writer.close();
  }
  progress.report();
}

/** See Note [Staying inside]. */
class FolderWriter {
  private readonly reader = new TreeReader();
  private readonly prefetcher: ChunkPrefetcher;
  /** The names down to what is being written. */
  readonly path: Name[] = [];
  private readonly now = Date.now() / 1000;

  constructor(
    private readonly progress: FolderProgressTracker,
    /** The one path to restore, and what is at each step of it. */
    private readonly wanted: readonly Name[],
    private readonly steps: readonly Child[],
    private readonly clearedBits: number,
  ) {
    this.prefetcher = new ChunkPrefetcher(this.reader, steps.at(-1));
  }

  async close(): Promise<void> {
    await this.prefetcher.close();
    this.reader.close();
  }

  async folder(folder: Snapshot, open: () => Target): Promise<void> {
    const { path, reader, wanted } = this;
    const depth = path.length;
    const self = await reader.read(() => selfOf(folder, path));
    const target = open();
    if (depth < wanted.length) await this.child(target, wanted[depth], this.steps[depth + 1]);
    else await reader.each(folder, path, (name, child) => this.child(target, name, child));
    // A folder in use that only leads to what is restored keeps its mode, as the target itself does.
    const keptMode = depth === 0 || depth < wanted.length ? target.oldMode : undefined;
    // The time and mode come last: filling a folder would move the one, and the other may forbid it.
    ignoreIfNotOwner(() => {
      if (keptMode === undefined && self.mtime !== undefined)
        this.setMtime(target.path, self.mtime, fs.utimesSync, fs.statSync);
      fs.chmodSync(target.path, keptMode ?? self.mode);
    });
  }

  private async child(target: Target, name: Name, child: Child): Promise<void> {
    if (this.progress.isDue) await this.progress.pause();
    this.path.push(name);
    if (isFolder(child)) await this.folder(child, () => target.folder(name));
    else await target.place(name, (path) => (child.type === "file" ? this.file(path, child) : this.link(path, child)));
    this.progress[isFolder(child) ? "folders" : "files"]++;
    this.path.pop();
  }

  private setMtime<File>(
    file: File,
    micros: number,
    utimes: (file: File, atime: number, mtime: string) => void,
    stat: (file: File, options: typeof BIGINT) => fs.BigIntStats,
  ): void {
    setMtime(
      micros,
      (seconds) => utimes(file, this.now, seconds),
      () => stat(file, BIGINT),
    );
  }

  private link(path: OsPath, { target, mtime }: SymlinkEntry): void {
    fs.symlinkSync(toOsPath(target), path);
    this.setMtime(path, mtime, fs.lutimesSync, fs.lstatSync);
  }

  private async file(path: OsPath, { content, mode, mtime }: FileEntry): Promise<void> {
    const { progress, prefetcher } = this;
    const fd = fs.openSync(path, "wx", 0o600);
    try {
      for (let offset = 0; offset < content.size; ) {
        if (!prefetcher.has(progress.bytes)) await prefetcher.fetch(progress.bytes);
        const written = fs.writeSync(fd, await this.reader.read(() => content.chunkFrom(offset)));
        offset += written;
        progress.bytes += written;
        if (progress.isDue) await progress.pause();
      }
      fs.fchmodSync(fd, mode & ~this.clearedBits);
      this.setMtime(fd, mtime, fs.futimesSync, fs.fstatSync);
    } finally {
      fs.closeSync(fd);
    }
  }
}
