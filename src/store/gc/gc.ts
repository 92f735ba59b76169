import { DigestSet } from "../../encoding/digest-set.js";
import { DamagedStoreError, InvalidCellError, InvalidValueError, MissingCellError, StoreError } from "../../errors.js";
import type { CheckedBackend } from "../checked-backend.js";
import type { StoreContext } from "../context.js";
import { type LongCallOptions, ProgressTracker } from "../progress.js";
import { countCells, type Stats } from "../stats.js";
import { Marks } from "./mark.js";
import { sweep } from "./sweep.js";

export interface GcOptions extends LongCallOptions {
  /** How many of each head's newest commits keep their values, from 1. All by default. The commits themselves stay. */
  readonly keep?: number;
  /** Only counts what would be deleted. */
  readonly dryRun?: boolean;
}

/** The cells that `gc` deleted, or would delete in a dry run. */
export interface GcResult extends Stats {
  /** The cells that stay. */
  readonly kept: Stats;
}

/**
 * 1. Mark, while commits go on.
 * 2. Hold writers off, and mark what they added meanwhile.
 * 3. List the cells, and delete those that are not marked.
 * 4. Let writers in again, and compact.
 */
export async function collectGarbage(context: StoreContext, options: GcOptions): Promise<GcResult> {
  const { keep = Infinity, dryRun = false } = options;
  if (keep !== Infinity && !(Number.isInteger(keep) && keep >= 1)) {
    throw new InvalidValueError(`keep is a whole number from 1, since a head keeps its own value, and not ${keep}`);
  }
  const damage = await context.backend.findDamage(options.signal);
  if (damage.length > 0) throw new DamagedStoreError(undefined, damage);
  const hasSwept = await context.watchForSweep();
  let marks = new Marks(context, keep, options);
  try {
    await marks.update(context.backend);
  } catch (error) {
    // Another sweep may have taken the cells of a head that has moved on since.
    if (!(error instanceof MissingCellError && (await hasSwept()))) throwAsDamage(error);
    marks = new Marks(context, keep, options);
  }
  const markAgain = (backend: CheckedBackend): Promise<void> => marks.update(backend).catch(throwAsDamage);
  if (dryRun) {
    await markAgain(context.backend);
    return (await findGarbage(context.backend, marks, options)).result;
  }
  const result = await context.sweep(async (backend) => {
    await markAgain(backend);
    const { garbage, result } = await findGarbage(backend, marks, options);
    await sweep(context, backend, garbage, options);
    return result;
  });
  // Even with nothing to delete now, an earlier run may have been cut short before it gave the space back.
  new ProgressTracker("compacting", options).report();
  await context.backend.compact();
  return result;
}

function throwAsDamage(cause: unknown): never {
  if (!(cause instanceof MissingCellError || cause instanceof InvalidCellError)) throw cause;
  const advice = "Run verify, and repair the store or delete the heads that it names";
  throw new StoreError(`Nothing was collected, as a head reaches a bad cell. ${cause.message}. ${advice}`, { cause });
}

async function findGarbage(
  backend: CheckedBackend,
  marks: Marks,
  options: LongCallOptions,
): Promise<{ garbage: DigestSet; result: GcResult }> {
  const garbage = new DigestSet();
  let bytes = 0;
  const all = await countCells(backend, options, ({ hash, size }) => {
    if (marks.has(hash.digest)) return;
    garbage.add(hash.digest);
    bytes += size;
  });
  const cells = garbage.size;
  return { garbage, result: { cells, bytes, kept: { cells: all.cells - cells, bytes: all.bytes - bytes } } };
}
