import { fromSlot } from "../../cells/values/slot.js";
import { InvalidValueError } from "../../errors.js";
import { toSlot } from "../values/to-slot.js";
import { Conflicts, type OnConflict } from "./conflicts.js";
import { Merger } from "./merger.js";
import { checkMergeArguments, type ThreeWayOptions } from "./options.js";
import { toOptionalSlot } from "./task.js";

/**
 * `base` with the changes of both `ours` and `theirs`, down through nested values and refs. `onConflict` decides where
 * they disagree, and a `ConflictError` lists the paths that it does not. With `undefined` as the base, records, maps
 * and sets are united. Tables merge by columns and rows, and snapshots by paths. Costs a diff of each side.
 */
export function merge<T, C = unknown>(
  base: T | undefined,
  ours: T,
  theirs: T,
  onConflict?: OnConflict<C>,
  options: ThreeWayOptions = {},
): T {
  checkMergeArguments(onConflict, options);
  return mergeWithBases([base], ours, theirs, onConflict as OnConflict | undefined, options);
}

/** `merge` with no base, one base, or two candidates for it. See `Sides.disputed`. @internal */
export function mergeWithBases<T>(
  [base, other]: readonly (T | undefined)[],
  ours: T,
  theirs: T,
  onConflict: OnConflict | undefined,
  options: ThreeWayOptions,
): T {
  const disputed = other === undefined ? undefined : { base: toSlot(other) };
  const sides = { at: undefined, base: toOptionalSlot(base), ours: toSlot(ours), theirs: toSlot(theirs), disputed };
  const merger = new Merger(new Conflicts(onConflict), options, base !== undefined);
  const merged = merger.run(merger.merge(sides));
  merger.conflicts.check(true);
  if (merged === undefined) throw new InvalidValueError("onConflict cannot remove the whole value: return a value");
  return merged === sides.ours ? ours : merged === sides.theirs ? theirs : fromSlot(merged);
}
