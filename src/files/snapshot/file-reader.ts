import * as fs from "node:fs";
import type { CellSink } from "../../cells/cell-sink.js";
import { ChunkedBlob } from "../../structures/blob/blob.js";
import { BlobChunk, blobTreeType } from "../../structures/blob/chunks.js";
import { StreamingBuilder } from "../../structures/chunked-tree/streaming-builder.js";
import { type FileKind, kindOf, type Place } from "./listing.js";
import type { FolderProgressTracker } from "./progress.js";
import type { StatCache } from "./stat-cache.js";
import { BIGINT, modeOf, mtimeOf } from "./system.js";
import type { FileEntry } from "./tree.js";

const READ_BYTES = 1 << 20;

/** How often a file that changes is read before it is reported. */
const ATTEMPTS = 3;

/** A file may have become a link or a pipe since it was listed, and neither must be followed or waited for. */
const OPEN_FLAGS = fs.constants.O_RDONLY | fs.constants.O_NOFOLLOW | fs.constants.O_NONBLOCK;

function entryOf(stats: fs.BigIntStats, content: ChunkedBlob): FileEntry {
  return { type: "file", mode: modeOf(stats), mtime: mtimeOf(stats), content };
}

/** A writer can put the modification time back, but not the time of the last change of any kind. */
function isUnchanged(before: fs.BigIntStats, after: fs.BigIntStats): boolean {
  return before.size === after.size && before.mtimeNs === after.mtimeNs && before.ctimeNs === after.ctimeNs;
}

/** Reads regular files into ChunkedBlobs, and gives their cells to a sink. */
export class FileReader {
  private readonly buffer = new Uint8Array(READ_BYTES);

  constructor(
    private readonly sink: CellSink,
    private readonly progress: FolderProgressTracker,
    private readonly cache: StatCache | undefined,
    private readonly onChanging: (place: Place) => void,
  ) {}

  /** Sends a full batch of cells, and lets the event loop turn if it is time to. */
  async flushAndYield(): Promise<void> {
    if (this.sink.isFull) await this.sink.send();
    if (this.progress.isDue) await this.progress.pause();
  }

  /** The file's entry, without reading it, if the cache shows that it still holds `content`. */
  unchanged(place: Place, content: ChunkedBlob): FileEntry | undefined {
    const stats = fs.lstatSync(place.os, BIGINT);
    if (!stats.isFile() || !this.cache?.confirm(stats, content)) return undefined;
    this.progress.bytes += content.size;
    this.progress.skippedBytes += content.size;
    return entryOf(stats, content);
  }

  /** Reads a regular file. Of anything else it gives the kind. */
  async read(place: Place): Promise<FileEntry | FileKind> {
    const startedAt = Date.now();
    const fd = fs.openSync(place.os, OPEN_FLAGS);
    try {
      let before = fs.fstatSync(fd, BIGINT);
      if (!before.isFile()) return kindOf(before);
      for (let attempt = 1; ; attempt++) {
        const content = await this.content(fd, Number(before.size));
        const after = fs.fstatSync(fd, BIGINT);
        if (isUnchanged(before, after)) {
          this.cache?.record(before, content, startedAt);
          return entryOf(before, content);
        }
        if (attempt === ATTEMPTS) {
          this.onChanging(place);
          return entryOf(before, content);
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
    const tree = new StreamingBuilder(blobTreeType, this.sink);
    for (let position = 0; ; await this.flushAndYield()) {
      const length = fs.readSync(fd, buffer, 0, READ_BYTES, position);
      tree.add(new BlobChunk(buffer.subarray(0, length)));
      this.progress.bytes += length;
      position += length;
      if (length === 0 || position >= size) return this.sink.unload(new ChunkedBlob(tree.finish(), true));
    }
  }
}
