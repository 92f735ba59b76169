import { Resolver, rethrowUnlessMiss } from "../../cells/loading/resolve.js";
import { TimeSlice } from "../../cells/loading/time-slice.js";
import { fromSlot, type Slot } from "../../cells/values/slot.js";

const NOTHING: readonly Slot[] = [];

/** A leaf of a collection, and the index of its first element. `values` is for maps, whose `items` are keys. */
export class Cursor {
  start = 0;
  /** Leaves hold more kinds of array than V8 keeps a fast read of `length` for. This saves a third of a scan. */
  end = 0;
  items: readonly Slot[] = NOTHING;
  values: readonly Slot[] = NOTHING;

  moveTo(start: number, items: readonly Slot[], values: readonly Slot[] = NOTHING): void {
    this.start = start;
    this.end = start + items.length;
    this.items = items;
    this.values = values;
  }
}

export interface Seekable {
  seek(index: number, cursor: Cursor): void;
}

/** What a scan gives for each element. */
export enum Pick {
  Item,
  Value,
  Entry,
  Index,
  IndexAndItem,
  /** `[item, value]` as slots. */
  Slots,
}

/** An iterator that `for…of` and `for await…of` both take. Under `for await` it reads ahead, from any kind of store. */
export interface DualIterator<T> extends IterableIterator<T>, AsyncIterable<T> {}

/** The first index, the index to stop at, and whether to go up or down. */
export type Bounds = readonly [from: number, stop: number, step: 1 | -1];

/** The one iterator of every collection. It goes by position, and a step that throws changes nothing, so it can be retried. */
export class Scan<T> extends Cursor implements DualIterator<T> {
  private index = 0;
  private stop = 0;
  private step = 1;

  /** `bounds` is called at the first step, since it may have to read. */
  constructor(
    private readonly source: Seekable,
    private readonly pick: Pick,
    private bounds: (() => Bounds) | undefined,
  ) {
    super();
  }

  next(): IteratorResult<T> {
    let value: unknown;
    const done = this.index === this.stop && !this.begin();
    if (!done) {
      const { index } = this;
      if (index < this.start || index >= this.end) this.source.seek(index, this);
      const offset = index - this.start;
      value = this.pick === Pick.Item ? fromSlot(this.items[offset]) : this.picked(offset);
      this.index = index + this.step;
    }
    // With one place that makes the result, the compiler need not allocate it.
    return { done, value } as IteratorResult<T>;
  }

  private begin(): boolean {
    if (this.bounds === undefined) return false;
    [this.index, this.stop, this.step] = this.bounds();
    this.bounds = undefined;
    return this.index !== this.stop;
  }

  private picked(offset: number): unknown {
    switch (this.pick) {
      case Pick.Value:
        return fromSlot(this.values[offset]);
      case Pick.Entry:
        return [fromSlot(this.items[offset]), fromSlot(this.values[offset])];
      case Pick.IndexAndItem:
        return [this.index, fromSlot(this.items[offset])];
      case Pick.Slots:
        return [this.items[offset], this.values[offset]];
      default:
        return this.index;
    }
  }

  [Symbol.iterator](): this {
    return this;
  }

  [Symbol.asyncIterator](): AsyncIterator<T> {
    return iterateAsync(() => this.next());
  }
}

/** The most cells that a node links to, so one miss fetches all of its siblings. */
const READ_AHEAD = 64;

/** How much of what it fetched an asynchronous scan keeps, beside the store's cache. */
const WINDOW_BYTES = 8 << 20;

/** Drives `next`, a step that can be retried after a miss, over any kind of store. */
export async function* iterateAsync<T>(next: () => IteratorResult<T>): AsyncGenerator<T, void, undefined> {
  const resolver = new Resolver(READ_AHEAD);
  const slice = new TimeSlice();
  try {
    for (;;) {
      let step: IteratorResult<T>;
      try {
        step = next();
      } catch (error) {
        rethrowUnlessMiss(error);
        resolver.release(WINDOW_BYTES);
        step = await resolver.run(next);
      }
      if (step.done) return;
      if (slice.shouldCheck()) await slice.yieldIfDue();
      yield step.value;
    }
  } finally {
    resolver.release();
  }
}
