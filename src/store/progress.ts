/** How far a long call has come. */
export interface Progress {
  /** What it is doing, such as "writing". The counts start again with each phase. */
  readonly phase: string;
  readonly cells: number;
  readonly bytes: number;
}

/** What every long call takes. */
export interface LongCallOptions {
  /** Stops the call between two batches. It then rejects with the signal's reason, and has moved no head. */
  readonly signal?: AbortSignal;
  /** Called after each batch. */
  readonly onProgress?: (progress: Progress) => void;
}

/** Counts one phase of a long call, reports it, and stops it when asked to. */
export class ProgressTracker {
  cells = 0;
  bytes = 0;

  constructor(
    private readonly phase: string,
    private readonly options: LongCallOptions,
  ) {
    options.signal?.throwIfAborted();
  }

  count(bytes: number): void {
    this.cells++;
    this.bytes += bytes;
  }

  /** Ends a batch. */
  report(): void {
    const { phase, cells, bytes, options } = this;
    options.onProgress?.({ phase, cells, bytes });
    options.signal?.throwIfAborted();
  }
}
