import type { Slot } from "../../cells/values/slot.js";
import type { LinkedPath } from "../diff/containers.js";

/** The three values at one path. `undefined` is a side that lacks it. */
export interface Sides {
  readonly at: LinkedPath;
  readonly base: Slot | undefined;
  readonly ours: Slot | undefined;
  readonly theirs: Slot | undefined;
}

/** Yields the sides of each part that it needs merged, and is sent the result. So merging needs no recursion. */
export type MergeTask<R> = Generator<Sides, R, Slot | undefined>;
