import type { Cell } from "./cell.js";

/** Takes the finished parts of a value that is still being built, so that the value can be larger than memory. */
export interface CellSink {
  /** Whether it is time to call `send`. */
  readonly isFull: boolean;

  /** Queues all that `cell` links to, and returns a copy with soft links. They must not be loaded until the build ends. */
  unload<C extends Cell>(cell: C): C;

  /** Waits for the previous write, and starts the next. */
  send(): Promise<void>;
}
