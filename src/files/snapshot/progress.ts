import { setImmediate } from "node:timers/promises";
import type { Metrics } from "../../store/checked-backend.js";
import type { Progress } from "../../store/progress.js";

/** How far a snapshot or a restore has come. `bytes` counts the content of files, and `cells` those read or written. */
export interface FolderProgress extends Progress {
  /** Files and symlinks. */
  readonly files: number;
  /** Not counting the top one. */
  readonly folders: number;
  /** With `skipUnchanged`, how many of `bytes` were not read. */
  readonly skippedBytes?: number;
}

export interface FolderCallOptions {
  /** Stops the call, which then rejects with the signal's reason. */
  readonly signal?: AbortSignal;
  /** Called now and then, and once at the end with the totals. */
  readonly onProgress?: (progress: FolderProgress) => void;
}

const TURN_MS = 10;

/**
 * Counts the work on a folder. Files are read and written with synchronous calls, which cost a fraction of the
 * asynchronous ones, so the work pauses every few milliseconds to let the event loop turn.
 */
export class FolderProgressTracker {
  files = 0;
  folders = 0;
  bytes = 0;
  skippedBytes = 0;
  private due = 0;
  private readonly cellsBefore: number;

  constructor(
    private readonly phase: string,
    private readonly metrics: Readonly<Metrics>,
    private readonly options: FolderCallOptions,
  ) {
    options.signal?.throwIfAborted();
    this.cellsBefore = metrics.cellsRead + metrics.cellsWritten;
  }

  /** Whether it is time to call `pause`. */
  get isDue(): boolean {
    return performance.now() >= this.due;
  }

  async pause(): Promise<void> {
    this.report();
    await setImmediate();
    this.options.signal?.throwIfAborted();
    this.due = performance.now() + TURN_MS;
  }

  report(): void {
    const { phase, files, folders, bytes, skippedBytes, metrics } = this;
    const cells = metrics.cellsRead + metrics.cellsWritten - this.cellsBefore;
    this.options.onProgress?.({ phase, cells, bytes, files, folders, ...(skippedBytes > 0 && { skippedBytes }) });
  }
}
