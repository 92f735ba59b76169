import * as fs from "node:fs";
import type { StreamWriter } from "../../store/write/stream-writer.js";
import { ChunkedBlob } from "../../structures/blob/blob.js";
import { BlobChunk, blobTreeType } from "../../structures/blob/chunks.js";
import { RrbLeaf } from "../../structures/chunked-tree/nodes.js";
import { StreamingBuilder } from "../../structures/chunked-tree/streaming-builder.js";
import { SortedMap, sortedTreeType } from "../../structures/sorted-map/sorted-map.js";
import { compareSlots } from "../../structures/values/order.js";
import { toSlot } from "../../structures/values/to-slot.js";
import type { Exclusion } from "./exclude.js";
import { type FileKind, kindOf, type Listed, list, type Place, placeIn } from "./listing.js";
import { type Name, toName } from "./names.js";
import type { FolderProgressTracker } from "./progress.js";
import { causeOf, isSystemError, modeOf, mtimeOf } from "./system.js";
import { type Child, type FolderEntry, SELF, type Snapshot } from "./tree.js";

/** Something that a snapshot lacks, or may not hold faithfully. */
export interface SnapshotProblem {
  /** From the top folder. */
  readonly path: string;
  readonly kind: "unreadable" | "special" | "changed";
  /** What is wrong and what was done about it, without the path. */
  readonly message: string;
}

export interface Listener {
  onProblem(problem: SnapshotProblem): void;
  onStore(path: string): void;
}

const READ_BYTES = 1 << 20;

/** How often a file that changes is read before it is reported. */
const ATTEMPTS = 3;

/** A file may have become a link or a pipe since it was listed, and neither must be followed or waited for. */
const OPEN_FLAGS = fs.constants.O_RDONLY | fs.constants.O_NOFOLLOW | fs.constants.O_NONBLOCK;

const BIGINT = { bigint: true } as const;

/** Reads a folder into a tree, depth first, and gives each finished part to a StreamWriter. @internal */
export class FolderReader {
  private readonly buffer = new Uint8Array(READ_BYTES);

  constructor(
    private readonly streamWriter: StreamWriter,
    private readonly progress: FolderProgressTracker,
    private readonly isExcluded: Exclusion,
    private readonly listener: Listener,
  ) {}

  /** `undefined` if the folder is a store. */
  async folder(place: Place, self: FolderEntry): Promise<Snapshot | undefined> {
    // Waiting unwinds the call stack, so folders may nest to any depth.
    await this.flushAndYield();
    const listed = list(place, this.isExcluded);
    if (listed === undefined) return void this.listener.onStore(place.shown);
    const tree = new StreamingBuilder(sortedTreeType, this.streamWriter);
    const add = (name: Name, value: unknown): void =>
      tree.add(new RrbLeaf(sortedTreeType, [toSlot(name)], [toSlot(value)]));
    const addAll = async (part: readonly Listed[]): Promise<void> => {
      for (const { name, kind } of part) {
        const child = await this.child(placeIn(place, name), kind);
        if (child !== undefined) add(name, child);
        await this.flushAndYield();
      }
    };
    const early = listed.findLastIndex(({ name }) => compareSlots(name, SELF) < 0) + 1;
    await addAll(listed.splice(0, early));
    add(SELF, self);
    await addAll(listed);
    return this.streamWriter.unload<Snapshot>(new SortedMap(tree.finish(), true));
  }

  private async flushAndYield(): Promise<void> {
    if (this.streamWriter.isFull) await this.streamWriter.send();
    if (this.progress.isDue) await this.progress.pause();
  }

  /** `undefined` if it is left out. */
  private async child(place: Place, kind: FileKind): Promise<Child | undefined> {
    let problem: Omit<SnapshotProblem, "path">;
    try {
      const child = kind === "file" ? await this.file(place) : await this.other(place);
      if (typeof child !== "string") {
        if (child !== undefined) this.progress[kind === "folder" ? "folders" : "files"]++;
        return child;
      }
      problem =
        child === kind
          ? { kind: "special", message: `left out, as it is a ${kind}` }
          : { kind: "changed", message: `left out, as it became a ${child} while it was being read` };
    } catch (error) {
      if (!isSystemError(error)) throw error;
      problem = isSystemError(error, "ENOENT")
        ? { kind: "changed", message: "left out, as it vanished before it could be read" }
        : { kind: "unreadable", message: `left out, as it cannot be read (${causeOf(error)})` };
    }
    return void this.listener.onProblem({ path: place.shown, ...problem });
  }

  /** Reads a link or a folder. Of anything else it gives the kind. */
  private async other(place: Place): Promise<Child | FileKind | undefined> {
    const stats = fs.lstatSync(place.os, BIGINT);
    const mtime = mtimeOf(stats);
    if (stats.isSymbolicLink()) return { type: "symlink", mtime, target: toName(fs.readlinkSync(place.os, "buffer")) };
    return stats.isDirectory() ? this.folder(place, { type: "folder", mode: modeOf(stats), mtime }) : kindOf(stats);
  }

  /** Reads a regular file. Of anything else it gives the kind. */
  private async file(place: Place): Promise<Child | FileKind> {
    const fd = fs.openSync(place.os, OPEN_FLAGS);
    try {
      let before = fs.fstatSync(fd, BIGINT);
      if (!before.isFile()) return kindOf(before);
      for (let attempt = 1; ; attempt++) {
        const content = await this.content(fd, Number(before.size));
        const after = fs.fstatSync(fd, BIGINT);
        const isStable = isUnchanged(before, after);
        if (isStable || attempt === ATTEMPTS) {
          const message = "kept as it was last read, but it changed each time that it was being read";
          if (!isStable) this.listener.onProblem({ path: place.shown, kind: "changed", message });
          return { type: "file", mode: modeOf(before), mtime: mtimeOf(before), content };
        }
        this.progress.bytes -= content.size;
        before = after;
      }
    } finally {
      fs.closeSync(fd);
    }
  }

  /** Stops within a buffer of the size that the file had, so that reading a file that keeps growing still ends. */
  private async content(fd: number, size: number): Promise<ChunkedBlob> {
    const { buffer } = this;
    const tree = new StreamingBuilder(blobTreeType, this.streamWriter);
    for (let position = 0; ; await this.flushAndYield()) {
      const length = fs.readSync(fd, buffer, 0, READ_BYTES, position);
      tree.add(new BlobChunk(buffer.subarray(0, length)));
      this.progress.bytes += length;
      position += length;
      if (length === 0 || position >= size) return this.streamWriter.unload(new ChunkedBlob(tree.finish(), true));
    }
  }
}

/** A writer can put the modification time back, but not the time of the last change of any kind. */
function isUnchanged(before: fs.BigIntStats, after: fs.BigIntStats): boolean {
  return before.size === after.size && before.mtimeNs === after.mtimeNs && before.ctimeNs === after.ctimeNs;
}
