import { pause } from "./waiting.js";

export interface BackOff {
  /** The longest wait after the first try, in milliseconds. It doubles with each try, up to `maxMs`. */
  readonly firstMs: number;
  readonly maxMs: number;
  readonly signal?: AbortSignal;
}

/** The result of an attempt that is to be repeated, after at least `minMs` milliseconds. */
export class TryAgain {
  constructor(readonly minMs = 0) {}
}

/** Repeats `attempt`, with exponential back-off and jitter, for as long as it gives `TryAgain`. `tries` counts from 0. */
export async function retry<T>(backOff: BackOff, attempt: (tries: number) => Promise<T | TryAgain>): Promise<T> {
  const { firstMs, maxMs, signal } = backOff;
  for (let tries = 0; ; tries++) {
    signal?.throwIfAborted();
    const result = await attempt(tries);
    if (!(result instanceof TryAgain)) return result;
    await pause(Math.max(result.minMs, (Math.min(firstMs * 2 ** tries, maxMs) * (1 + Math.random())) / 2), signal);
  }
}

/** Retry-After is a number of seconds or a date. A date is by the server's clock, so it is compared with the answer's own. */
export function retryAfterMs(headers: Headers): number {
  const text = headers.get("retry-after") ?? "";
  const now = Date.parse(headers.get("date") ?? "") || Date.now();
  return Math.max(0, (Number.isNaN(Number(text)) ? Date.parse(text) - now : 1000 * Number(text)) || 0);
}
