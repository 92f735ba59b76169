import { ConflictError } from "../../errors.js";
import { printPath } from "../diff/containers.js";

/** A place that both sides changed, in different ways. A side that lacks it is `undefined`. */
export interface Conflict<T = unknown> {
  /** As in a `Change`, but positions are those of the base. */
  readonly path: readonly unknown[];
  readonly base: T | undefined;
  readonly ours: T | undefined;
  readonly theirs: T | undefined;
  /** Set where the sides are slices of an array, a sequence or a blob, from the path's last position. So is the answer. */
  readonly isRange?: true;
}

/**
 * Returns the value that replaces a conflict. `undefined` chooses the side that has removed the entry.
 * Where neither has, it leaves the conflict unresolved, as returning the conflict itself always does.
 */
export type OnConflict<T = unknown> = (conflict: Conflict<T>) => unknown;

const MAX_PRINTED_PATHS = 10;

/** The conflicts of one merge. */
export class Conflicts {
  /** How many there have been, resolved or not. */
  count = 0;
  private readonly unresolved: (readonly unknown[])[] = [];

  constructor(private readonly onConflict: OnConflict | undefined) {}

  /** The answer to a conflict. Without one it is our side, so that the merge can go on to find the others. */
  resolve(conflict: Conflict): unknown {
    this.count++;
    const { ours, theirs } = conflict;
    const answer = this.onConflict ? this.onConflict(conflict) : conflict;
    const isAnswered = answer === undefined ? ours === undefined || theirs === undefined : answer !== conflict;
    if (isAnswered) return answer;
    this.unresolved.push(conflict.path);
    return ours;
  }

  /** Throws if any is unresolved. `isComplete` says whether the merge looked everywhere. */
  check(isComplete: boolean): void {
    const { length } = this.unresolved;
    if (length === 0) return;
    const count = `${isComplete ? "" : "at least "}${length} ${length === 1 ? "conflict" : "conflicts"}`;
    const shown = this.unresolved.slice(0, MAX_PRINTED_PATHS).map(printPath).join(", ");
    throw new ConflictError(
      `The merge has ${count}, at ${shown}${length > MAX_PRINTED_PATHS ? " and more" : ""}: resolve with onConflict`,
      this.unresolved,
    );
  }
}
