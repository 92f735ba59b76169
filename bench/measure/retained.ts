import { setImmediate } from "node:timers/promises";
import type { Awaitable, Case } from "./case.js";

async function liveBytes(): Promise<number> {
  if (!globalThis.gc) throw new Error("Measuring the heap needs node --expose-gc");
  // Buffers are released a turn after the collection that finds them dead.
  globalThis.gc();
  await setImmediate();
  globalThis.gc();
  const { heapUsed, arrayBuffers } = process.memoryUsage();
  return heapUsed + arrayBuffers;
}

/**
 * A case whose samples are the bytes per element that a value keeps alive, on the heap and in buffers.
 * `build` makes its own input, so the elements count too.
 */
export const retained =
  <T>(size: number, build: () => Awaitable<T>, check: (value: T) => Awaitable<void>): Case =>
  async ({ quick }) => {
    // Every value is held to the end: one that died during a later round would be taken off that round's growth.
    const held: T[] = [];
    const samples: number[] = [];
    let before = await liveBytes();
    while (samples.length < (quick ? 1 : 3)) {
      held.push(await build());
      const after = await liveBytes();
      samples.push((after - before) / size);
      before = after;
    }
    for (const value of held) await check(value);
    return samples;
  };
