import { ConflictError } from "../../errors.js";
import { printPath } from "../diff/containers.js";

/** A place that both sides changed in different ways, or with `askOnSameChange` in any way. A side that lacks it is `undefined`. */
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

/** Whether what `onConflict` returned resolves the conflict. */
export function isAnswer(conflict: Conflict, answer: unknown): boolean {
  return answer === undefined ? conflict.ours === undefined || conflict.theirs === undefined : answer !== conflict;
}

/** Keeps the values of the conflicts for the command line. They are private, so that logging the error reads no store. */
export class MergeConflictError extends ConflictError {
  readonly #conflicts: readonly Conflict[];

  constructor(message: string, conflicts: readonly Conflict[]) {
    super(
      message,
      conflicts.map(({ path }) => path),
    );
    this.#conflicts = conflicts;
  }

  get conflicts(): readonly Conflict[] {
    return this.#conflicts;
  }
}

const MAX_PRINTED_PATHS = 10;

/** The conflicts of one merge. */
export class Conflicts {
  /** How many there have been, resolved or not. */
  count = 0;
  private readonly unresolved: Conflict[] = [];

  constructor(private readonly onConflict: OnConflict | undefined) {}

  /** The answer to a conflict. Without one it is our side, so that the merge can go on to find the others. */
  resolve(conflict: Conflict): unknown {
    this.count++;
    const answer = this.onConflict ? this.onConflict(conflict) : conflict;
    if (isAnswer(conflict, answer)) return answer;
    this.unresolved.push(conflict);
    return conflict.ours;
  }

  /** Throws if any is unresolved. `isComplete` says whether the merge looked everywhere. */
  check(isComplete: boolean): void {
    const { length } = this.unresolved;
    if (length === 0) return;
    const count = `${isComplete ? "" : "at least "}${length} ${length === 1 ? "conflict" : "conflicts"}`;
    const shown = this.unresolved
      .slice(0, MAX_PRINTED_PATHS)
      .map(({ path }) => printPath(path))
      .join(", ");
    throw new MergeConflictError(
      `The merge has ${count}, at ${shown}${length > MAX_PRINTED_PATHS ? " and more" : ""}: resolve with onConflict`,
      this.unresolved,
    );
  }
}
