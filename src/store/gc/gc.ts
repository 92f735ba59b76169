import type { Hash } from "../../encoding/hash.js";
import { DamagedStoreError, InvalidValueError, MissingCellError, StoreError } from "../../errors.js";
import { CollectedError } from "../backend-errors.js";
import type { StoreContext } from "../context.js";
import type { LongCallOptions } from "../progress.js";
import type { Stats } from "../stats.js";
import { otherCollectionEnded, SupersededError } from "./collection-lock.js";
import { compact } from "./compact.js";
import { Garbage } from "./garbage.js";
import { isDamage, Marks } from "./mark.js";
import { Sweep } from "./sweep.js";

export interface GcOptions extends LongCallOptions {
  /**
   * How many of each head's newest commits keep their values, from 1. All by default. The commits themselves stay, and
   * so do the values that merging the heads would need.
   */
  readonly keep?: number;
  /** Only counts what would be deleted. */
  readonly dryRun?: boolean;
}

/** The cells that `gc` deleted, or would delete in a dry run. */
export interface GcResult extends Stats {
  /** The cells that stay. */
  readonly kept: Stats;
  /** Present if the backend could not give the space back. It says why, and what to do. */
  readonly warning?: string;
}

/** How many times a collection starts again because another process began one. */
const MAX_RESTARTS = 8;

/** Marks while commits go on, deletes what is not marked a batch at a time, and compacts. */
export async function collectGarbage(context: StoreContext, options: GcOptions): Promise<GcResult> {
  const { keep = Infinity, dryRun = false, signal } = options;
  if (keep !== Infinity && !(Number.isInteger(keep) && keep >= 1)) {
    throw new InvalidValueError(`keep is a whole number from 1, since a head keeps its own value, and not ${keep}`);
  }
  const damage = await context.backend.findDamage(options.signal);
  if (damage.length > 0) throw new DamagedStoreError(undefined, damage);
  const deleted = { cells: 0, bytes: 0 };
  const attempt = async (): Promise<GcResult> => {
    const marks = await firstMarks(context, keep, options);
    if (dryRun) {
      await marks.update(context.backend);
      const { cells, bytes, listed } = await Garbage.list(context.backend, marks, options, false);
      return { cells, bytes, kept: without(listed, { cells, bytes }) };
    }
    if (context.backend.collects) {
      const mark = async (): Promise<(hash: Hash) => boolean> => {
        await marks.update(context.backend);
        return (hash) => marks.has(hash.digest);
      };
      return context.backend.collect({ signal, onProgress: options.onProgress, mark });
    }
    const sweep = new Sweep(context, marks, options);
    const listed = await sweep.run().finally(() => {
      deleted.cells += sweep.deleted.cells;
      deleted.bytes += sweep.deleted.bytes;
    });
    const result = { ...deleted, kept: without(listed, sweep.deleted) };
    const warning = await compact(context, result, options);
    return warning === undefined ? result : { ...result, warning };
  };
  for (let restarts = 0; ; restarts++) {
    try {
      return await (dryRun ? attempt() : context.shared.collections.run("exclusive", attempt));
    } catch (error) {
      if (isDamage(error)) throw damaged(error, deleted);
      if (!(error instanceof SupersededError || error instanceof CollectedError) || restarts === MAX_RESTARTS)
        throw error;
      await otherCollectionEnded(context.backend, signal);
    }
  }
}

/** Marks that are complete, or empty if a collection in another process took the cells of a head that has moved since. */
async function firstMarks(context: StoreContext, keep: number, options: LongCallOptions): Promise<Marks> {
  const hasSwept = await context.watchForSweep();
  const marks = new Marks(context, keep, options);
  try {
    await marks.update(context.backend);
    return marks;
  } catch (error) {
    if (error instanceof MissingCellError && (await hasSwept())) return new Marks(context, keep, options);
    throw error;
  }
}

function without(all: Stats, part: Stats): Stats {
  return { cells: all.cells - part.cells, bytes: all.bytes - part.bytes };
}

function damaged(cause: Error, deleted: Stats): StoreError {
  const outcome = deleted.cells === 0 ? "Nothing was collected" : "The collection stopped";
  const advice = "Run verify, and repair the store or delete the heads that it names";
  return new StoreError(`${outcome}, as a head reaches a bad cell. ${cause.message}. ${advice}`, { cause });
}
