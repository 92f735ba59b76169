import type { Digest } from "../../encoding/hash.js";
import { type HookedBackend, TAKE_TURN } from "../backend-hooks.js";
import type { StoreContext } from "../context.js";
import { retry, TryAgain } from "../retry.js";
import { readHead } from "./heads.js";
import { checkName } from "./names.js";

/** A writer asks to keep its turn for this long, or for several times as long as its last attempt took. */
const MIN_HOLD_MS = 2000;
const HOLD_FACTOR = 3;

/**
 * Calls `attempt` with a head's commit until it gives a result. It gives `undefined` if it lost the race to move the
 * head. Calls in this process take turns, so only another process can make one lose. From then on this process takes
 * turns with the others too, where the backend has them, until it finds nobody else waiting.
 */
export function retryOnHeadRace<T>(
  context: StoreContext,
  name: string,
  attempt: (head: Digest | undefined) => Promise<T | undefined>,
  signal?: AbortSignal,
): Promise<T> {
  const { headLocks, contendedHeads } = context.shared;
  const backend: HookedBackend = context.backend.raw;
  let holdMs = MIN_HOLD_MS;
  const once = async (): Promise<T | TryAgain> => {
    const turn = contendedHeads.has(name) ? await backend[TAKE_TURN]?.(name, holdMs, signal) : undefined;
    if (!turn?.isContended) contendedHeads.delete(name);
    const started = performance.now();
    try {
      const result = await attempt(await readHead(context.backend, name));
      if (result !== undefined) return result;
      contendedHeads.add(name);
      holdMs = Math.max(holdMs, HOLD_FACTOR * (performance.now() - started));
      return new TryAgain();
    } finally {
      await turn?.release();
    }
  };
  return headLocks.run(checkName(name), () => retry({ firstMs: 1, maxMs: 64, signal }, once));
}
