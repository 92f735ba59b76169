import { StoreError } from "../../errors.js";
import { COMPACTS_ALL, type HookedBackend } from "../backend-hooks.js";
import type { StoreContext } from "../context.js";
import { type LongCallOptions, ProgressTracker } from "../progress.js";
import type { Stats } from "../stats.js";

/** A store of over this size is not rewritten to give back less than this share of it. Later writes compact it in time. */
const LARGE_BYTES = 16 << 20;
const MINOR_SHARE = 0.1;

/** What a backend's `compact` throws if it may not do its work. The collection then ends with a warning. */
export class NotCompactedError extends StoreError {}

/** Gives back the space of deleted cells. The result is a warning if the backend could not. */
export async function compact(
  { backend }: StoreContext,
  { bytes, kept }: Stats & { readonly kept: Stats },
  options: LongCallOptions,
): Promise<string | undefined> {
  // With nothing to delete now, an earlier run may have left its space, or been cut short before it gave it back.
  const isMinor = bytes > 0 && kept.bytes > LARGE_BYTES && bytes < kept.bytes * MINOR_SHARE;
  if (isMinor && (backend.raw as HookedBackend)[COMPACTS_ALL]) return undefined;
  new ProgressTracker("compacting", options).report();
  try {
    await backend.compact();
    return undefined;
  } catch (error) {
    if (error instanceof NotCompactedError) return error.message;
    throw error;
  }
}
