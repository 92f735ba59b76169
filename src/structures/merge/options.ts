import { InvalidValueError } from "../../errors.js";

/** The options of `merge`, `mergeHeads` and `replicate`. */
export interface ThreeWayOptions {
  /**
   * Says which elements of a sequence or array are versions of the same one: those with equal keys. Return a field such
   * as an id, or the index to merge by position. It is called for every sequence that both sides changed, so return
   * `undefined` for elements that have no key. It must be pure.
   */
  identify?(element: unknown, index: number): unknown;
  /** Treats a change that both sides made alike as a conflict. Counters need it, since both changes have to count. */
  readonly askOnSameChange?: boolean;
}

export function checkMergeArguments(onConflict: unknown, options: ThreeWayOptions): void {
  if (onConflict !== undefined && typeof onConflict !== "function") {
    throw new InvalidValueError("onConflict is a function of { path, base, ours, theirs }. The options come after it");
  }
  if (typeof options !== "object" || options === null) throw new InvalidValueError("A merge's options are an object");
  if (options.identify !== undefined && typeof options.identify !== "function") {
    throw new InvalidValueError("identify is a function that gives an element's key, such as (todo) => todo.id");
  }
  if (options.askOnSameChange !== undefined && typeof options.askOnSameChange !== "boolean") {
    throw new InvalidValueError("askOnSameChange is true or false");
  }
}
