import { type FolderProgress, FolderProgressTracker } from "../../../files/snapshot/progress.js";
import type { Store } from "../../../store/store.js";
import type { Context } from "../../context.js";
import { formatCount } from "../../format.js";

/** Draws the progress of a snapshot or a restore, and keeps its counts for the closing line. */
export class FolderCounts {
  files = 0;
  folders = 0;
  bytes = 0;
  skippedBytes = 0;

  private constructor(private readonly draw: (progress: FolderProgress) => void) {}

  /** Only a bar needs the total, so `count` runs only on a terminal. */
  static async start(
    context: Context,
    store: Store,
    label: string,
    count: (progress: FolderProgressTracker) => Promise<void>,
  ): Promise<FolderCounts> {
    const progress = new FolderProgressTracker("counting", store.metrics, context.longCall());
    if (context.io.stderr.isTTY) await count(progress);
    const report = context.progress(label);
    return new FolderCounts(({ bytes }) => report(bytes, progress.bytes));
  }

  readonly onProgress = (progress: FolderProgress): void => {
    ({ files: this.files, folders: this.folders, bytes: this.bytes, skippedBytes: this.skippedBytes = 0 } = progress);
    this.draw(progress);
  };

  toString(): string {
    return `${formatCount(this.files, "file")} and ${formatCount(this.folders, "folder")}`;
  }
}
