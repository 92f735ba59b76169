import { missedStubs, type Stub } from "./stub.js";

/** For the error that `readMany` throws, the stub at which each of its reads missed. `resolve` fetches them at once. */
export const jointMisses = /* @__PURE__ */ new WeakMap<Error, readonly Stub[]>();

/**
 * Maps `items` through `read`, and goes on past a read that misses. Each run under `resolve` then takes all the reads
 * one level further, where a plain loop would take only the first.
 */
export function readMany<T, R>(items: readonly T[], read: (item: T) => R): R[] {
  const misses: Stub[] = [];
  let first: Error | undefined;
  const results = items.map((item) => {
    try {
      return read(item);
    } catch (error) {
      const stub = missedStubs.get(error as Error);
      if (stub === undefined) throw error;
      first ??= error as Error;
      misses.push(stub);
      return undefined as R;
    }
  });
  if (first === undefined) return results;
  jointMisses.set(first, misses);
  throw first;
}
