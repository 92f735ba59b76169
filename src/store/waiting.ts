import { InvalidValueError, StoreError } from "../errors.js";

/** When to stop waiting for something that cannot itself be stopped. */
export interface WaitOptions {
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

export function startTimer(callback: () => void, delay: number): ReturnType<typeof setTimeout> {
  return setTimeout(callback, Math.min(delay, MAX_DELAY_MS));
}

/** Calls `listener` when the signal aborts, or now if it has, until the result is called. */
export function onAbort(signal: AbortSignal | undefined, listener: (reason: unknown) => void): () => void {
  const call = (): void => listener(signal?.reason);
  if (signal?.aborted) call();
  else signal?.addEventListener("abort", call);
  return () => signal?.removeEventListener("abort", call);
}

/** Settles as `work` does, unless the signal aborts or the time runs out first. */
export async function withDeadline<T>(work: Promise<T>, { signal, timeout }: WaitOptions): Promise<T> {
  if (signal === undefined && timeout === undefined) return work;
  let timer: ReturnType<typeof setTimeout> | undefined;
  let release: (() => void) | undefined;
  try {
    return await new Promise<T>((resolve, reject) => {
      const giveUp = (): void => reject(new StoreError(`A store timed out: it gave no answer in ${timeout} ms`));
      if (timeout !== undefined) timer = startTimer(giveUp, timeout);
      release = onAbort(signal, reject);
      work.then(resolve, reject);
    });
  } finally {
    clearTimeout(timer);
    release?.();
  }
}

/** Waits for `delay` milliseconds, or until the signal aborts. */
export function pause(delay: number, signal?: AbortSignal): Promise<void> {
  let timer: ReturnType<typeof setTimeout>;
  const slept = new Promise<void>((wake) => {
    timer = startTimer(wake, delay);
  });
  return withDeadline(slept, { signal }).catch(() => clearTimeout(timer));
}
