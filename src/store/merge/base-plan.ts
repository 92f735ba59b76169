import { loadAll } from "../../cells/loading/resolve.js";
import type { StoreContext } from "../context.js";
import { CommitCell } from "../heads/commit.js";
import { type Comparison, compareHistories, isEdit, type Join, joinsOf } from "./common-ancestors.js";

/*
 * Note [Several merge bases]
 *
 * The base of a merge is the value that has exactly the edits that both sides have. With several common ancestors no
 * one of them has that value, and it is found in one of these ways.
 *
 * 1. Each side has a merge of just those ancestors: an exact join. The two values show how each side resolved the
 *    ancestors' conflicts, and nothing has to be merged.
 * 2. Otherwise the ancestors are merged, one into the next. Such a step may have several bases in its turn.
 *    a. If either side of the step has an exact join of them, that is its base.
 *    b. If the ancestor that is being added has few merges of its own, its parents are added one at a time instead.
 *       That moves towards single bases without moving back in time, so it reads no old value.
 *    c. Otherwise the step's bases are merged by these same rules, once for each distinct set.
 *
 * A plan names the commits and the merges, and reads no value, so that `gc` can tell which values to keep.
 */

/** A value: that of a commit, or the merge of two others. */
export type Recipe = CommitCell | MergeStep;

export interface MergeStep {
  readonly base: Recipe | undefined;
  readonly ours: Recipe;
  readonly theirs: CommitCell;
}

export interface BasePlan {
  /** None for unrelated histories, two for rule 1, and otherwise one. */
  readonly recipes: readonly Recipe[];
  /** For rule 2, the first join of each side, or none if either has lost its value. */
  readonly joins: readonly CommitCell[];
}

/** The most merges that rule 2b takes apart. */
const MAX_REPLAYED_MERGES = 16;

/** See Note [Several merge bases]. */
export async function planBase(context: StoreContext, comparison: Comparison, signal?: AbortSignal): Promise<BasePlan> {
  if (comparison.bases.length < 2) return { recipes: comparison.bases, joins: [] };
  const planner = new Planner(context, signal);
  const sides = await planner.storedJoins(comparison);
  const joins = sides.every((side) => side.length > 0) ? sides.map(([first]) => first) : [];
  const commits = joins.map((join) => join.commit);
  if (joins.length > 0 && joins.every((join) => join.isExact)) return { recipes: commits, joins: [] };
  return { recipes: [await planner.mergeAll(comparison.bases)], joins: commits };
}

/** The commits whose values a plan reads. */
export function commitsIn({ recipes, joins }: BasePlan): CommitCell[] {
  const found = new Set<Recipe | undefined>([...recipes, ...joins]);
  for (const step of found) {
    if (step !== undefined && !(step instanceof CommitCell)) found.add(step.base).add(step.ours).add(step.theirs);
  }
  return [...found].filter((recipe) => recipe instanceof CommitCell);
}

class Planner {
  private readonly known = new Map<string, Recipe>();

  constructor(
    private readonly context: StoreContext,
    private readonly signal: AbortSignal | undefined,
  ) {}

  /** By side, the joins whose values are in the store, the exact ones first. */
  async storedJoins(comparison: Comparison): Promise<Join[][]> {
    const sides = [joinsOf(comparison, 0), joinsOf(comparison, 1)];
    const values = sides.flat().map((join) => join.commit.value);
    const isStored = await this.context.backend.has(values);
    const stored = new Set(values.filter((_, i) => isStored[i]));
    return sides.map((joins) => joins.filter((join) => stored.has(join.commit.value)));
  }

  async mergeAll(bases: readonly CommitCell[]): Promise<Recipe> {
    const key = bases.map((base) => base.digest).join("");
    let recipe = this.known.get(key);
    if (recipe === undefined) {
      const included = [bases[0]];
      recipe = bases[0];
      for (const base of bases.slice(1)) recipe = await this.add(recipe, included, base);
      this.known.set(key, recipe);
    }
    return recipe;
  }

  /** `ours`, which has the edits of `included`, with those of `theirs` too. `included` gains `theirs`. */
  private async add(ours: Recipe, included: CommitCell[], theirs: CommitCell): Promise<Recipe> {
    const comparison = await compareHistories(included, theirs, this.signal);
    const { bases, only } = comparison;
    if (bases[0]?.digest === theirs.digest) return ours;
    const step = (base: Recipe | undefined, onto = ours): Recipe => {
      included.push(theirs);
      return { base, ours: onto, theirs };
    };
    if (bases.length < 2) return step(bases[0]);
    const exact = (await this.storedJoins(comparison)).flat().find((join) => join.isExact);
    if (exact) return step(exact.commit); // Rule 2a
    const merges = only[1].filter((commit) => !isEdit(commit));
    if (merges.length > MAX_REPLAYED_MERGES) return step(await this.mergeAll(bases)); // Rule 2c
    // Rule 2b. The commits above the newest merge form a line, so they are added in one step.
    let recipe = ours;
    for (const parent of await loadAll(merges[0].parents)) recipe = await this.add(recipe, included, parent);
    if (isEdit(theirs)) return step(merges[0], recipe);
    included.push(theirs);
    return recipe;
  }
}
