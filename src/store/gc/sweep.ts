import type { Digest } from "../../encoding/hash.js";
import { StoreError } from "../../errors.js";
import type { CheckedBackend } from "../checked-backend.js";
import type { StoreContext } from "../context.js";
import { type LongCallOptions, ProgressTracker } from "../progress.js";
import type { Stats } from "../stats.js";
import { pause } from "../waiting.js";
import { ABANDONED_MS, CollectionLock } from "./collection-lock.js";
import { Garbage } from "./garbage.js";
import { JOURNAL_PREFIX, parseJournal } from "./journal.js";
import { LEASE_PREFIX, parseLease } from "./leases.js";
import { isDamage, type Marks } from "./mark.js";

/*
 * Note [Collecting beside writers]
 *
 * Between two batches of deletions a writer may find a cell of the garbage present, and write a cell that links to it,
 * with or without moving a head. So:
 *
 * 1. Before the store is listed, the epoch says that a collection is in progress. From then on each writer reports
 *    every cell before writing it: in memory if the collection is in its process, and otherwise in a record.
 * 2. Each batch takes the exclusive lock, marks from the heads, the leases and the reported cells, and only then
 *    deletes. It leaves out what has been marked since the listing.
 * 3. Each batch changes the epoch, so no writer relies on what it knew before.
 * 4. Parents are deleted before their children, so a stored cell has its descendants between any two batches.
 */

/** How long one batch is meant to delete for, alone and beside writers, and to mark for. */
const DELETE_MS = 30;
const DELETE_BESIDE_MS = 15;
const MARK_MS = 30;

/** The bounds of a batch, whose size follows the speed of the backend. */
const MIN_BATCH = 16;
const FIRST_BATCH = 128;
const MAX_BATCH = 16_384;

/** After this many batches in a row had too much to mark, the next marks all that is new, however long that takes. */
const MAX_POSTPONED = 8;

/** The part of a collection that writers notice. See Note [Collecting beside writers]. */
export class Sweep {
  /** Counts the deleted cells. */
  readonly deleted: ProgressTracker;
  private readonly lock: CollectionLock;
  /** The records of the journal as the last batch read them. */
  private journal: Map<string, string> | undefined;
  /** Records that are no longer needed. They are deleted outside the lock. */
  private readonly spent = new Map<string, string>();
  private hasWriters = false;

  constructor(
    private readonly context: StoreContext,
    private readonly marks: Marks,
    private readonly options: LongCallOptions,
  ) {
    this.deleted = new ProgressTracker("deleting", options);
    this.lock = new CollectionLock(context, options.signal);
  }

  /** Deletes the garbage, and gives the totals of the cells that were listed. */
  async run(): Promise<Stats> {
    const { context, marks, options } = this;
    let renewing: Promise<unknown> | undefined;
    const renew = (): void => {
      renewing = this.batch().catch(() => {});
    };
    let timer: ReturnType<typeof setInterval> | undefined;
    try {
      await this.batch();
      timer = setInterval(renew, ABANDONED_MS / 5);
      await marks.update(context.backend);
      marks.keepNewValues();
      const garbage = await Garbage.list(context.backend, marks, options, true);
      await this.deleteAll(garbage, await garbage.parentsFirst(context.backend, options));
      return garbage.listed;
    } catch (error) {
      // If another collection has taken over, it explains a missing cell, and this throws to say so.
      if (isDamage(error) && !this.lock.isCutShort) await this.batch();
      throw error;
    } finally {
      clearInterval(timer);
      await renewing;
      await this.lock.release();
      for (const [name, text] of this.journal ?? []) this.spent.set(name, text);
      await this.deleteSpentRecords().catch(() => {});
    }
  }

  /** Takes the lock, finds out what was written since the last batch, and then runs `use`. */
  private batch<T>(use?: (backend: CheckedBackend, records: [string, string][]) => Promise<T>): Promise<T | undefined> {
    return this.lock.run(async (backend) => {
      const records = await backend.listHeads();
      const written = [...this.readJournal(records), ...this.lock.local.written.splice(0)];
      this.hasWriters = written.length > 0;
      this.marks.offer(written);
      return use?.(backend, records);
    });
  }

  private readJournal(records: readonly [string, string][]): Digest[] {
    const before = this.journal;
    const journal = new Map(records.filter(([name]) => name.startsWith(JOURNAL_PREFIX)));
    for (const [name, text] of records) {
      if (name.startsWith(LEASE_PREFIX) && parseLease(text) === undefined) this.spent.set(name, text);
    }
    const written = [...journal].flatMap(([name, text]) => {
      // What an earlier collection was told is in the store by now, and will be listed.
      if (before === undefined || before.get(name) === text) {
        this.spent.set(name, text);
        return [];
      }
      const digests = parseJournal(text);
      if (digests === undefined) throw new StoreError(`The collection stopped, as the record ${name} is damaged`);
      return digests;
    });
    this.journal = journal;
    return written;
  }

  private async deleteSpentRecords(): Promise<void> {
    for (const [name, text] of this.spent) {
      this.spent.delete(name);
      await this.context.backend.swapHead(name, text, undefined);
    }
  }

  private async deleteAll(garbage: Garbage, order: Uint32Array): Promise<void> {
    const { context, marks, deleted } = this;
    let [at, size, postponed] = [0, FIRST_BATCH, 0];
    const deleteSome = async (backend: CheckedBackend): Promise<void> => {
      const started = performance.now();
      const cells = Array.from(order.subarray(at, at + size), (cell) => ({ cell, digest: garbage.digestAt(cell) }));
      const dead = cells.filter(({ digest }) => !marks.has(digest));
      if (dead.length > 0) await backend.delete(dead.map(({ digest }) => digest));
      for (const { cell } of dead) deleted.count(garbage.sizeAt(cell));
      at += size;
      const factor = Math.min(2, (this.hasWriters ? DELETE_BESIDE_MS : DELETE_MS) / (performance.now() - started));
      size = Math.max(MIN_BATCH, Math.min(Math.ceil(size * factor), MAX_BATCH));
    };
    while (at < order.length) {
      await marks.run(context.backend);
      const started = performance.now();
      await this.batch(async (backend, records) => {
        await marks.addRoots(records);
        const isMarked = await marks.run(backend, postponed < MAX_POSTPONED ? MARK_MS : Infinity);
        postponed = isMarked ? 0 : postponed + 1;
        if (isMarked) await deleteSome(backend);
      });
      deleted.report();
      // Writers get as much time as the batch took from them.
      await pause(this.hasWriters ? performance.now() - started : 0, this.options.signal);
      await this.deleteSpentRecords();
    }
  }
}
