import { Cell } from "../../cells/cell.js";
import { Stub } from "../../cells/loading/stub.js";
import { Ref } from "../../cells/ref.js";
import { fromSlot, frozenIn, type Slot, slotDigest } from "../../cells/values/slot.js";
import { InvalidValueError, LimitError } from "../../errors.js";
import { isOrdered, type Keyed, type Ordered, openContainers, pathOf, wrapInRefs } from "../diff/containers.js";
import { sameSlot } from "../values/slot-equality.js";
import { toSlot } from "../values/to-slot.js";
import { Conflicts, type OnConflict } from "./conflicts.js";
import { emptyLike, mergeKeyed } from "./keyed.js";
import { mergeOrdered } from "./sequences.js";
import type { MergeTask, Sides } from "./task.js";

/** A small DAG can hold one conflict at exponentially many paths. A merge goes through the same three values this often at most. */
const MAX_REPEATS = 100_000;

/**
 * `base` with the changes of both `ours` and `theirs`, down through nested values and refs. `onConflict` decides where
 * they disagree, and a `ConflictError` lists the paths that it does not. With `undefined` as the base, records, maps
 * and sets are united. Costs a diff of each side.
 */
export function merge<T, C = unknown>(base: T | undefined, ours: T, theirs: T, onConflict?: OnConflict<C>): T {
  checkOnConflict(onConflict);
  const merger = new Merger(new Conflicts(onConflict as OnConflict | undefined), base !== undefined);
  const sides = { at: undefined, base: toOptionalSlot(base), ours: toSlot(ours), theirs: toSlot(theirs) };
  const merged = merger.run(sides);
  if (merged === undefined) throw new InvalidValueError("onConflict cannot remove the whole value: return a value");
  return merged === sides.ours ? ours : merged === sides.theirs ? theirs : fromSlot(merged);
}

/** @internal */
export function checkOnConflict(onConflict: unknown): void {
  if (onConflict !== undefined && typeof onConflict !== "function") {
    throw new InvalidValueError("onConflict is a function of { path, base, ours, theirs }");
  }
}

class Merger {
  /** Results by the digests of the three sides. One that had a conflict is `undefined`, as it may depend on its path. */
  private readonly known = new Map<string, Slot | undefined>();
  private repeats = 0;

  constructor(
    private readonly conflicts: Conflicts,
    private readonly hasBase: boolean,
  ) {}

  run(sides: Sides): Slot | undefined {
    const tasks = [this.merge(sides)];
    let result: Slot | undefined;
    while (tasks.length > 0) {
      const step = tasks[tasks.length - 1].next(result);
      result = step.done ? step.value : undefined;
      if (step.done) tasks.pop();
      else tasks.push(this.merge(step.value));
    }
    this.conflicts.check(true);
    return result;
  }

  private *merge(sides: Sides): MergeTask<Slot | undefined> {
    const { base, ours, theirs } = sides;
    if (isSame(base, theirs) || isSame(ours, theirs)) return ours;
    if (isSame(base, ours)) return theirs;
    if (ours === undefined || theirs === undefined || (base === undefined && this.hasBase)) return this.resolve(sides);
    const slots = base === undefined ? [ours, theirs] : [ours, theirs, base];
    const opened = openContainers(slots);
    if (opened === undefined || (base === undefined && isOrdered(opened.containers[0]))) return this.resolve(sides);

    const key = canRepeat(ours) ? slots.map(slotDigest).join("") : undefined;
    const known = key === undefined ? undefined : this.recall(key);
    if (known !== undefined) return known;
    const { count } = this.conflicts;
    const [mine, other, origin] = opened.containers;
    const container = isOrdered(mine)
      ? yield* mergeOrdered(origin as Ordered, mine, other as Ordered, sides.at, this.conflicts)
      : yield* mergeKeyed((origin as Keyed) ?? emptyLike(mine), mine, other as Keyed, sides.at);
    const merged = toSlot(wrapInRefs(container, opened.refs));
    if (key !== undefined) this.known.set(key, this.conflicts.count === count ? merged : undefined);
    return merged;
  }

  private recall(key: string): Slot | undefined {
    const known = this.known.get(key);
    if (known !== undefined || !this.known.has(key) || ++this.repeats <= MAX_REPEATS) return known;
    this.conflicts.check(false);
    throw new LimitError(`The same conflicts recur at over ${MAX_REPEATS} paths: merge the repeated value by itself`);
  }

  private resolve({ at, ...sides }: Sides): Slot | undefined {
    const [base, ours, theirs] = [sides.base, sides.ours, sides.theirs].map((slot) =>
      slot === undefined ? undefined : fromSlot(slot),
    );
    return toOptionalSlot(this.conflicts.resolve({ path: pathOf(at), base, ours, theirs }));
  }
}

/** Only a cell, or a link to one, can be shared by many paths, so only those results are worth remembering. */
function canRepeat(slot: Slot): boolean {
  return slot instanceof Stub || frozenIn(slot) instanceof Cell || frozenIn(slot) instanceof Ref;
}

function isSame(a: Slot | undefined, b: Slot | undefined): boolean {
  return a === undefined || b === undefined ? a === b : sameSlot(a, b);
}

function toOptionalSlot(value: unknown): Slot | undefined {
  return value === undefined ? undefined : toSlot(value);
}
