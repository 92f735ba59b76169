import { pause } from "./waiting.js";

/** A write takes several turns of the event loop, and may wait this long at each. */
const SLICE_MS = 4;

/** Lets other work run during a long loop whose reads need no waiting, and so never leave the microtask queue. */
export class TimeSlice {
  private end = performance.now() + SLICE_MS;

  /** Yields to the event loop if this slice is used up. */
  async yieldIfDue(): Promise<void> {
    if (performance.now() < this.end) return;
    const { setImmediate } = globalThis as { setImmediate?: (callback: () => void) => void };
    await (setImmediate ? new Promise<void>((wake) => setImmediate(wake)) : pause(0));
    // A browser delays a timer by 4 ms or more, so there the slices are longer.
    this.end = performance.now() + (setImmediate ? SLICE_MS : 4 * SLICE_MS);
  }
}
