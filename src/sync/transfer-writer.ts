import { ConflictError } from "../errors.js";
import { type LongCallOptions, ProgressTracker } from "../store/progress.js";
import { WriteBatcher } from "../store/write/write-batcher.js";
import { BATCH_BYTES, BATCH_CELLS, type DecodedCell, type HeadMove, MAX_ASKED, type Peer } from "./peer.js";

/** What a transfer brought. */
export interface SyncResult {
  /** How many cells were new to the target. */
  readonly cells: number;
  /** The length of their bytes. */
  readonly bytes: number;
  /** Present if the target does not know some measures, and so took their summaries on trust. */
  readonly uncheckedMeasures?: readonly string[];
  /** Present if some signatures were not copied: they are not valid, or the target is a server of version 1.0. */
  readonly skippedSignatures?: number;
}

/** Less than this share of a batch waits for more, so a small transfer is one write, with the move of its head. */
const MIN_BATCH_SHARE = 1 / 4;

/** A head that is never where it was just read is very busy, or its server is faulty. */
const MAX_LOST_RACES = 64;

/** Gathers finished cells into writes, and counts them. */
export class TransferWriter {
  private readonly tracker: ProgressTracker;
  private readonly uncheckedMeasures = new Set<string>();
  private readonly batcher = new WriteBatcher<DecodedCell>(MAX_ASKED);
  private lostRaces = 0;

  constructor(private readonly options: LongCallOptions) {
    this.tracker = new ProgressTracker("copying", options);
  }

  get result(): SyncResult {
    const { cells, bytes } = this.tracker;
    const uncheckedMeasures = [...this.uncheckedMeasures];
    return uncheckedMeasures.length > 0 ? { cells, bytes, uncheckedMeasures } : { cells, bytes };
  }

  /** `cells` come children first. */
  async add(to: Peer, cells: Iterable<DecodedCell>): Promise<void> {
    this.options.signal?.throwIfAborted();
    for (const cell of cells) {
      this.batcher.add(cell);
      if (this.batcher.isFull) await this.flush(to);
    }
    if (this.batcher.hasReached(BATCH_CELLS * MIN_BATCH_SHARE, BATCH_BYTES * MIN_BATCH_SHARE)) await this.flush(to);
  }

  /** Writes what is waiting, and then makes the move, if there is one. Says whether the head moved. */
  async flush(to: Peer, move?: HeadMove): Promise<boolean> {
    const { tracker } = this;
    const cells = this.batcher.take();
    if (cells.length === 0 && move === undefined) return false;
    const result = await to.write(cells, move);
    tracker.cells += result.cells;
    tracker.bytes += result.bytes;
    for (const name of result.uncheckedMeasures) this.uncheckedMeasures.add(name);
    // A call that has moved its head is done, whatever its signal says now.
    if (result.isMoved) this.options.onProgress?.({ phase: "copying", cells: tracker.cells, bytes: tracker.bytes });
    else tracker.report();
    if (move && !result.isMoved && ++this.lostRaces === MAX_LOST_RACES) {
      throw new ConflictError(`Other writers keep moving the head ${JSON.stringify(move.name)} first: try again`);
    }
    return result.isMoved;
  }

  clear(): void {
    this.batcher.take();
  }
}
