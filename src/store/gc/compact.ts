import { StoreError } from "../../errors.js";
import type { StoreContext } from "../context.js";
import { type LongCallOptions, ProgressTracker } from "../progress.js";
import type { Stats } from "../stats.js";

/** What a backend's `compact` throws if it may not do its work. The collection then ends with a warning. */
export class NotCompactedError extends StoreError {}

/** Gives back the space of deleted cells. The result is a warning if the backend could not. */
export async function compact(
  { backend }: StoreContext,
  _: Stats & { readonly kept: Stats },
  options: LongCallOptions,
): Promise<string | undefined> {
  // Even with nothing to delete now, an earlier run may have been cut short before it gave the space back.
  new ProgressTracker("compacting", options).report();
  try {
    await backend.compact();
    return undefined;
  } catch (error) {
    if (error instanceof NotCompactedError) return error.message;
    throw error;
  }
}
