import { resolve } from "../../cells/loading/resolve.js";
import { fromSlot, slotDigest } from "../../cells/values/slot.js";
import type { Value } from "../../cells/values/types.js";
import { MissingCellError } from "../../errors.js";
import { withAgreed } from "../../structures/merge/agreed.js";
import { type Conflict, isAnswer, type OnConflict } from "../../structures/merge/conflicts.js";
import { mergeWithBases } from "../../structures/merge/merge.js";
import type { ThreeWayOptions } from "../../structures/merge/options.js";
import { isSame, toOptionalSlot } from "../../structures/merge/task.js";
import { toSlot } from "../../structures/values/to-slot.js";
import type { StoreContext } from "../context.js";
import { CommitCell } from "../heads/commit.js";
import type { LongCallOptions } from "../progress.js";
import { loadCommitValue } from "../read/load.js";
import type { BasePlan, MergeStep, Recipe } from "./base-plan.js";

/*
 * Note [Conflicts among the bases]
 *
 * Merging the bases can meet conflicts. Where `onConflict` gives the same answer for either order of the sides, as a
 * sum does, that answer is what any replica made of them. Where it is absent or picks a side, the answer is unknown.
 * So the bases are merged into two candidates, which differ wherever that happened. The joins then supply what both
 * sides agreed on, and what is left is disputed: there the two sides conflict unless they are equal.
 */

interface Candidates {
  readonly values: readonly Value[];
  /** The paths at which the second candidate has left the first. It keeps its own side there from then on. */
  readonly split: ReadonlySet<string>;
}

/** Carries out a plan. It gives no value for unrelated histories, one for a certain base, and otherwise two candidates. */
export async function baseValues(
  context: StoreContext,
  plan: BasePlan,
  onConflict: OnConflict | undefined,
  options: ThreeWayOptions & LongCallOptions,
): Promise<readonly Value[]> {
  const known = new Map<Recipe, Candidates>();
  let hadConflict = false;

  const mergeStep = async (step: MergeStep): Promise<Candidates> => {
    const base = step.base && (await evaluate(step.base));
    const ours = await evaluate(step.ours);
    const theirs = await loadBase(context, step.theirs);
    return resolve(() => {
      const split = new Set(ours.split);
      const mergeInto = (candidate: number): Value => {
        const decide = (conflict: Conflict): unknown => {
          hadConflict = true;
          const answers = answersTo(conflict, onConflict);
          if (answers.length === 1) return answers[0];
          const path = slotDigest(toSlot(conflict.path));
          split.add(path);
          return answers[ours.split.has(path) ? 0 : candidate];
        };
        return mergeWithBases(base?.values ?? [], ours.values[candidate] ?? ours.values[0], theirs, decide, options);
      };
      const first = mergeInto(0);
      return { values: split.size > 0 ? [first, mergeInto(1)] : [first], split };
    });
  };
  const evaluate = async (recipe: Recipe): Promise<Candidates> => {
    options.signal?.throwIfAborted();
    if (recipe instanceof CommitCell) return { values: [await loadBase(context, recipe)], split: new Set() };
    if (!known.has(recipe)) known.set(recipe, await mergeStep(recipe));
    return known.get(recipe) as Candidates;
  };

  const values: Value[] = [];
  for (const recipe of plan.recipes) values.push(...(await evaluate(recipe)).values);
  if (!hadConflict || plan.joins.length === 0) return values;
  const joins = await Promise.all(plan.joins.map((commit) => loadBase(context, commit)));
  const corrected = (value: Value, i: number): Value =>
    fromSlot(
      withAgreed([value, values.at(i - 1), joins[i], joins[1 - i]].map(toSlot), options.askOnSameChange === true),
    );
  return resolve(() => values.map(corrected));
}

/** The one answer to a conflict among the bases, or the two that different replicas may have given, ours first. */
function answersTo(conflict: Conflict, onConflict: OnConflict | undefined): unknown[] {
  const { ours, theirs } = conflict;
  const same = (a: unknown, b: unknown): boolean => isSame(toOptionalSlot(a), toOptionalSlot(b));
  const answers = [conflict, { ...conflict, ours: theirs, theirs: ours }].map((asked) => {
    try {
      const answer = onConflict ? onConflict(asked) : asked;
      return isAnswer(asked, answer) ? answer : asked.ours;
    } catch (error) {
      // The caller did not ask for this merge. If the conflict still matters, the real merge asks again and throws.
      if (error instanceof MissingCellError) throw error;
      return asked.ours;
    }
  });
  if (same(answers[0], answers[1])) return [answers[0]];
  return same(answers[0], theirs) ? [ours, theirs] : answers;
}

async function loadBase(context: StoreContext, commit: CommitCell): Promise<Value> {
  try {
    return await loadCommitValue<Value>(context, commit);
  } catch (error) {
    if (!(error instanceof MissingCellError) || error.hash.digest !== commit.value) throw error;
    throw new MissingCellError(
      error.hash,
      `(the value of ${commit.hash}, the common ancestor) was collected by gc or left out by a shallow sync: ` +
        "sync that hash from a store that has it, and merge again",
    );
  }
}
