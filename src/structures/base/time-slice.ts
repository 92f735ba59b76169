const STEPS_PER_CHECK = 1024;
const SLICE_MS = 50;

/**
 * Over cells that are at hand, `for await` runs on promises alone, so no timer, signal or request is handled until it
 * ends. A few shared cells can make it endless. A scan therefore lets the event loop run now and then, where there is
 * a `setImmediate`: a browser's timers would slow it too much.
 */
export class TimeSlice {
  private steps = 0;
  private start: number | undefined;

  /** Counts a step. If it returns true, await `pause`. */
  isOver(): boolean {
    if (++this.steps % STEPS_PER_CHECK !== 0) return false;
    this.start ??= performance.now();
    return performance.now() - this.start > SLICE_MS;
  }

  async pause(): Promise<void> {
    const { setImmediate } = globalThis as { setImmediate?: (wake: () => void) => unknown };
    if (setImmediate) await new Promise<void>((wake) => setImmediate(wake));
    this.start = performance.now();
  }
}
