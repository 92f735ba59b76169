import { Cell } from "../../cells/cell.js";
import { Stub } from "../../cells/loading/stub.js";
import { Ref } from "../../cells/ref.js";
import { frozenIn, type Slot, slotDigest } from "../../cells/values/slot.js";
import { LimitError } from "../../errors.js";
import {
  isOrdered,
  type Keyed,
  type Opened,
  type Ordered,
  openContainers,
  pathOf,
  wrapInRefs,
} from "../diff/containers.js";
import { inJsonForm } from "../diff/json-forms.js";
import { isSnapshot } from "../formats/snapshot.js";
import { isTableValue } from "../formats/table.js";
import { HashSet } from "../trie/hash-set.js";
import { toSlot } from "../values/to-slot.js";
import { Conflicts } from "./conflicts.js";
import { mergeKeyed } from "./keyed.js";
import type { ThreeWayOptions } from "./options.js";
import { mergeOrdered } from "./sequences/sequences.js";
import { areFolders, mergeEntry } from "./snapshots.js";
import { mergeTables } from "./tables/tables.js";
import { fromOptionalSlot, isSame, type MergeContext, type MergeTask, type Sides, toOptionalSlot } from "./task.js";

/** A small DAG can hold one conflict at exponentially many paths. A merge goes through the same three values this often at most. */
const MAX_REPEATS = 100_000;

/** Ends a trial merge at its first conflict. */
const NOT_CLEAN = Symbol("not clean");

/** Decides which rule merges the values at each path, and runs the tasks that the rules yield. */
export class Merger implements MergeContext {
  private repeats = 0;

  constructor(
    readonly conflicts: Conflicts,
    readonly options: ThreeWayOptions,
    private readonly hasBase: boolean,
    /** Results by the digests of the sides. One that had a conflict is `undefined`, as it may depend on its path. */
    private readonly known = new Map<string, Slot | undefined>(),
  ) {}

  run<R>(task: MergeTask<R>): R {
    const tasks: MergeTask<unknown>[] = [task];
    let result: unknown;
    while (tasks.length > 0) {
      const step = tasks[tasks.length - 1].next(result as Slot | undefined);
      result = step.done ? step.value : undefined;
      if (step.done) tasks.pop();
      else tasks.push(this.merge(step.value));
    }
    return result as R;
  }

  ifClean<R>(task: (context: MergeContext) => MergeTask<R>): R | undefined {
    const stop = (): never => {
      throw NOT_CLEAN;
    };
    const trial = new Merger(new Conflicts(stop), this.options, this.hasBase, this.known);
    try {
      return trial.run(task(trial));
    } catch (error) {
      if (error === NOT_CLEAN) return undefined;
      throw error;
    }
  }

  *merge(given: Sides): MergeTask<Slot | undefined> {
    const sides = given.disputed && isSame(given.base, given.disputed.base) ? { ...given, disputed: undefined } : given;
    const { base, ours, theirs, disputed, role } = sides;
    if (!disputed && isSame(base, theirs)) return ours;
    if (isSame(ours, theirs) && !this.asksOnSameChange(sides)) return ours;
    if (!disputed && isSame(base, ours)) return theirs;
    if (role === "entry" && !areFolders(sides)) return mergeEntry(sides, this.conflicts);
    const slots = this.slotsToOpen(sides);
    const opened = slots && openContainers(slots);
    if (!slots || !opened) return this.resolve(sides);

    const key = canRepeat(ours as Slot) ? `${role}${slots.map(slotDigest).join("")}` : undefined;
    const known = key === undefined ? undefined : this.recall(key);
    if (known !== undefined) return known;
    const { count } = this.conflicts;
    const container = yield* this.mergeContainers(opened, sides);
    if (container === undefined) return this.resolve(sides);
    const merged = toSlot(wrapInRefs(opened.isReshaped ? inJsonForm(container) : container, opened.refs));
    if (key !== undefined) this.known.set(key, this.conflicts.count === count ? merged : undefined);
    return merged;
  }

  /** Files and the members of a set are not counted, so there the same change is always one change. */
  private asksOnSameChange({ base, ours, disputed, role }: Sides): boolean {
    if (!this.options.askOnSameChange || role === "entry") return false;
    if (ours !== undefined && base !== undefined && frozenIn(ours) instanceof HashSet) return false;
    return !(disputed && (isSame(base, ours) || isSame(disputed.base, ours)));
  }

  /** The base, ours, theirs and any second base; or without a base, ours and theirs. */
  private slotsToOpen({ base, ours, theirs, disputed, role }: Sides): Slot[] | undefined {
    if (ours === undefined || theirs === undefined) return undefined;
    if (role === "entry" && !isSnapshot(fromOptionalSlot(base))) return [ours, theirs];
    if (disputed)
      return base === undefined || disputed.base === undefined ? undefined : [base, ours, theirs, disputed.base];
    if (base !== undefined) return [base, ours, theirs];
    // Neither side is the older, so each must open against the other.
    return this.hasBase || !openContainers([theirs, ours]) ? undefined : [ours, theirs];
  }

  /** Gives `undefined` if the containers conflict as a whole. */
  private *mergeContainers({ containers }: Opened, sides: Sides): MergeTask<unknown> {
    const [base, ours, theirs, other] = containers.length === 2 ? [undefined, ...containers] : containers;
    if (isOrdered(ours)) return base && (yield* mergeOrdered(containers as Ordered[], sides, this));
    const versions = [base, ours, theirs, other] as [Keyed | undefined, Keyed, Keyed, Keyed | undefined];
    if (isTableValue(ours) && isTableValue(theirs)) return yield* mergeTables(versions, sides.at, this.conflicts);
    const role = isSnapshot(ours) && isSnapshot(theirs) ? "entry" : undefined;
    return yield* mergeKeyed(versions, sides.at, role);
  }

  private recall(key: string): Slot | undefined {
    const known = this.known.get(key);
    if (known !== undefined || !this.known.has(key) || ++this.repeats <= MAX_REPEATS) return known;
    this.conflicts.check(false);
    throw new LimitError(`The same conflicts recur at over ${MAX_REPEATS} paths: merge the repeated value by itself`);
  }

  private resolve(sides: Sides): Slot | undefined {
    const [base, ours, theirs] = [sides.base, sides.ours, sides.theirs].map(fromOptionalSlot);
    return toOptionalSlot(this.conflicts.resolve({ path: pathOf(sides.at), base, ours, theirs }));
  }
}

/** Only a cell, or a link to one, can be shared by many paths, so only those results are worth remembering. */
function canRepeat(slot: Slot): boolean {
  return slot instanceof Stub || frozenIn(slot) instanceof Cell || frozenIn(slot) instanceof Ref;
}
