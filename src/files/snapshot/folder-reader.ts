import { lstatSync, readlinkSync } from "node:fs";
import type { CellSink } from "../../cells/cell-sink.js";
import { ChunkedBlob } from "../../structures/blob/blob.js";
import { RrbLeaf } from "../../structures/chunked-tree/leaf-and-branch.js";
import { StreamingBuilder } from "../../structures/chunked-tree/streaming-builder.js";
import { SortedMap, sortedTreeType } from "../../structures/sorted-map/sorted-map.js";
import { compareSlots } from "../../structures/values/order.js";
import { toSlot } from "../../structures/values/to-slot.js";
import type { Exclusion } from "./exclude.js";
import { FileReader } from "./file-reader.js";
import { type FileKind, kindOf, type Listed, list, type Place, placeIn } from "./listing.js";
import { type Name, toName } from "./names.js";
import type { FolderProgressTracker } from "./progress.js";
import type { StatCache } from "./stat-cache.js";
import { BIGINT, causeOf, isSystemError, modeOf, mtimeOf } from "./system.js";
import { type Child, checkChild, type FileEntry, type FolderEntry, SELF, type Snapshot } from "./tree.js";
import { TreeReader } from "./tree-reader.js";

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

/**
 * Reads a folder into a tree, depth first, and gives each finished part to a sink. In each method, `last` is what the
 * last snapshot had at that place, if there is a cache.
 * @internal
 */
export class FolderReader {
  private readonly files: FileReader;
  private readonly lastTree = new TreeReader();

  constructor(
    private readonly sink: CellSink,
    private readonly progress: FolderProgressTracker,
    private readonly isExcluded: Exclusion,
    private readonly listener: Listener,
    cache: StatCache | undefined,
  ) {
    const message = "kept as it was last read, but it changed each time that it was being read";
    this.files = new FileReader(sink, progress, cache, ({ shown }) =>
      listener.onProblem({ path: shown, kind: "changed", message }),
    );
  }

  /** `undefined` if the folder is a store. */
  async folder(place: Place, self: FolderEntry, last: unknown): Promise<Snapshot | undefined> {
    // Waiting unwinds the call stack, so folders may nest to any depth.
    await this.files.flushAndYield();
    const listed = list(place, this.isExcluded);
    if (listed === undefined) return void this.listener.onStore(place.shown);
    const tree = new StreamingBuilder(sortedTreeType, this.sink);
    const add = (name: Name, value: unknown): void =>
      tree.add(new RrbLeaf(sortedTreeType, [toSlot(name)], [toSlot(value)]));
    const addAll = async (part: readonly Listed[]): Promise<void> => {
      for (const { name, kind } of part) {
        const lastChild = last instanceof SortedMap ? await this.lastTree.read(() => last.get(name)) : undefined;
        const child = await this.child(placeIn(place, name), kind, lastChild);
        if (child !== undefined) add(name, checkChild([place.shown], name, child));
        await this.files.flushAndYield();
      }
    };
    const early = listed.findLastIndex(({ name }) => compareSlots(name, SELF) < 0) + 1;
    await addAll(listed.splice(0, early));
    add(SELF, self);
    await addAll(listed);
    return this.sink.unload<Snapshot>(new SortedMap(tree.finish(), true));
  }

  close(): void {
    this.lastTree.close();
  }

  /** `undefined` if it is left out. */
  private async child(place: Place, kind: FileKind, last: unknown): Promise<Child | undefined> {
    let problem: Omit<SnapshotProblem, "path">;
    try {
      const child = await (kind === "file" ? this.file(place, last) : this.other(place, last));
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

  private file(place: Place, last: unknown): FileEntry | Promise<FileEntry | FileKind> {
    const content = (last as Partial<FileEntry> | null | undefined)?.content;
    return (content instanceof ChunkedBlob && this.files.unchanged(place, content)) || this.files.read(place);
  }

  /** Reads a link or a folder. Of anything else it gives the kind. */
  private async other(place: Place, last: unknown): Promise<Child | FileKind | undefined> {
    const stats = lstatSync(place.os, BIGINT);
    const mtime = mtimeOf(stats);
    if (stats.isDirectory()) return this.folder(place, { type: "folder", mode: modeOf(stats), mtime }, last);
    if (!stats.isSymbolicLink()) return kindOf(stats);
    // Deno ignores an encoding that is given as a plain string.
    return { type: "symlink", mtime, target: toName(readlinkSync(place.os, { encoding: "buffer" })) };
  }
}
