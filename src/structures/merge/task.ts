import { fromSlot, type Slot } from "../../cells/values/slot.js";
import type { LinkedPath } from "../diff/containers.js";
import { sameSlot } from "../values/slot-equality.js";
import { toSlot } from "../values/to-slot.js";
import type { Conflicts } from "./conflicts.js";
import type { ThreeWayOptions } from "./options.js";

/** The three values at one path. `undefined` is a side that lacks it. */
export interface Sides {
  readonly at: LinkedPath;
  readonly base: Slot | undefined;
  readonly ours: Slot | undefined;
  readonly theirs: Slot | undefined;
  /**
   * A second candidate for the base, where two histories resolved an earlier conflict differently. Wherever the two
   * candidates differ, neither side counts as unchanged, so the sides conflict unless they agree.
   */
  readonly disputed?: { readonly base: Slot | undefined };
  /** Set for an entry of a snapshot's folder, and for the rows of a table, which have rules of their own. */
  readonly role?: "entry" | "rows";
}

/** Yields the sides of each part that it needs merged, and is sent the result. So merging needs no recursion. */
export type MergeTask<R> = Generator<Sides, R, Slot | undefined>;

/** What the tasks of one merge share. */
export interface MergeContext {
  readonly conflicts: Conflicts;
  readonly options: ThreeWayOptions;
  /** The result of a task if it meets no conflict, and otherwise `undefined`. The caller's `onConflict` is not asked. */
  ifClean<R>(task: (context: MergeContext) => MergeTask<R>): R | undefined;
}

export function isSame(a: Slot | undefined, b: Slot | undefined): boolean {
  return a === undefined || b === undefined ? a === b : sameSlot(a, b);
}

export function toOptionalSlot(value: unknown): Slot | undefined {
  return value === undefined ? undefined : toSlot(value);
}

export function fromOptionalSlot<T = unknown>(slot: Slot | undefined): T | undefined {
  return slot === undefined ? undefined : fromSlot<T>(slot);
}
