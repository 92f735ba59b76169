import type { Origin } from "../../cells/loading/origin.js";
import { Resolver } from "../../cells/loading/resolve.js";
import { missedStubs, type Stub } from "../../cells/loading/stub.js";
import { TimeSlice } from "../../cells/loading/time-slice.js";

/** How much of what it fetched a scan keeps between steps, beside the store's cache. */
const WINDOW_BYTES = 8 << 20;

/** A run of neighbours that have been fetched from one cell's links. */
interface SiblingRun {
  readonly start: number;
  readonly end: number;
}

/**
 * Drives `next`, a step that can be retried after a miss, over any kind of store. A diff skips most cells, so unlike a
 * collection's scan this reads ahead only among siblings that are being read in a row, by as many as have been so far.
 */
export async function* scanSparsely<T>(next: () => IteratorResult<T>): AsyncGenerator<T, void, undefined> {
  const resolver = new Resolver();
  const slice = new TimeSlice();
  const runs = new WeakMap<Origin, SiblingRun>();
  try {
    for (;;) {
      let step: IteratorResult<T>;
      try {
        step = next();
      } catch (error) {
        const miss = error instanceof Error ? missedStubs.get(error) : undefined;
        if (miss === undefined) throw error;
        await resolver.loadAll(withNeighbours(miss, runs));
        continue;
      }
      if (step.done) return;
      resolver.release(WINDOW_BYTES);
      if (slice.shouldCheck()) await slice.yieldIfDue();
      yield step.value;
    }
  } finally {
    resolver.release();
  }
}

function withNeighbours(miss: Stub, runs: WeakMap<Origin, SiblingRun>): Stub[] {
  const { origin } = miss;
  const at = origin.stubs.indexOf(miss);
  const last = runs.get(origin);
  const ahead = last === undefined ? 0 : last.end - last.start - 1;
  const start = at + 1 === last?.start ? Math.max(0, at - ahead) : at;
  const end = at === last?.end ? at + 1 + ahead : at + 1;
  const isInRow = last !== undefined && (end === last.start || start === last.end);
  runs.set(origin, isInRow ? { start: Math.min(start, last.start), end: Math.max(end, last.end) } : { start, end });
  return at < 0 ? [miss] : origin.stubs.slice(start, end);
}
