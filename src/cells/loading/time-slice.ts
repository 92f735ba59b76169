/** A write takes several turns of the event loop, and may wait this long at each. */
const SLICE_MS = 4;
const STEPS_PER_CHECK = 1024;

/** Lets other work run during a long loop whose reads need no waiting, and so never leave the microtask queue. */
export class TimeSlice {
  private end = performance.now() + SLICE_MS;
  private steps = 0;

  /** Counts a step of a loop that is too fast to read the clock in each, and says whether to call `yieldIfDue`. */
  shouldCheck(): boolean {
    return ++this.steps % STEPS_PER_CHECK === 0;
  }

  /** Yields to the event loop if this slice is used up. */
  async yieldIfDue(): Promise<void> {
    if (performance.now() < this.end) return;
    await nextTurn();
    this.end = performance.now() + SLICE_MS;
  }
}

/** Lets other work run. A timer would do it too, but a hidden tab delays timers, and a test may have faked them. */
export function nextTurn(): Promise<void> {
  return new Promise((resume) => {
    if (typeof MessageChannel === "undefined") return void setTimeout(resume);
    const { port1, port2 } = new MessageChannel();
    port1.onmessage = (): void => resume(port1.close());
    port2.postMessage(0);
  });
}
