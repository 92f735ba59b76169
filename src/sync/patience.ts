import { InvalidValueError } from "../encoding/errors.js";

/** When to stop waiting for something that cannot itself be stopped. */
export interface Patience {
  readonly signal?: AbortSignal;
  /** In milliseconds. */
  readonly timeout?: number;
}

export function checkTimeout(timeout: number | undefined): void {
  if (timeout === undefined || (typeof timeout === "number" && timeout > 0)) return;
  throw new InvalidValueError(`timeout is a number of milliseconds above zero, not ${timeout}`);
}

/** Longer delays make a timer fire at once. */
const MAX_DELAY_MS = 2 ** 31 - 1;

export function startTimer(ring: () => void, delay: number): ReturnType<typeof setTimeout> {
  return setTimeout(ring, Math.min(delay, MAX_DELAY_MS));
}

/** Settles as `work` does, unless the signal aborts or the time runs out first. */
export function within<T>(work: Promise<T>, { signal, timeout }: Patience, stalled?: () => Error): Promise<T> {
  if (signal === undefined && timeout === undefined) return work;
  return new Promise((resolve, reject) => {
    const fail = (error: unknown): void => {
      end();
      reject(error);
    };
    const abort = (): void => fail(signal?.reason);
    const timer = timeout === undefined ? undefined : startTimer(() => fail(stalled?.()), timeout);
    const end = (): void => {
      clearTimeout(timer);
      signal?.removeEventListener("abort", abort);
    };
    work.then((result) => {
      end();
      resolve(result);
    }, fail);
    if (signal?.aborted) abort();
    else signal?.addEventListener("abort", abort);
  });
}
