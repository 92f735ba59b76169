import { loadAll, resolve } from "../../cells/loading/resolve.js";
import type { Value } from "../../cells/values/types.js";
import { compareText } from "../../encoding/bytes.js";
import { InvalidValueError } from "../../errors.js";
import type { OnConflict } from "../../structures/merge/conflicts.js";
import { mergeWithBases } from "../../structures/merge/merge.js";
import { checkMergeArguments, type ThreeWayOptions } from "../../structures/merge/options.js";
import { rootCell } from "../../structures/values/value-api.js";
import type { StoreContext } from "../context.js";
import type { Commit, CommitCell, CommitId } from "../heads/commit.js";
import { findCommit } from "../heads/heads.js";
import { isName } from "../heads/names.js";
import { retryFromHeadCommit, tryCommit, tryMoveTo, type UpdateOptions } from "../heads/operations.js";
import { loadCommitValue } from "../read/load.js";
import { refuseTrust } from "../refuse-trust.js";
import { planBase } from "./base-plan.js";
import { baseValues } from "./base-value.js";
import { type Comparison, compareHistories, haveSameEdits, isEdit } from "./common-ancestors.js";

export interface MergeHeadsOptions extends UpdateOptions, ThreeWayOptions {
  /** The last rule of Note [Settling] that may be used. @internal */
  readonly lastSettlingRule?: number;
}

/*
 * Note [Settling]
 *
 * Replicas that merge each other at the same moment end up with the same edits under different commits. If merging
 * those made two different commits again, they would never stop. So for heads with the same edits:
 *
 * 1. With equal values, the merge commit depends on nothing but its parents. Two replicas make the same one.
 * 2. With different values, the caller's `onConflict` decides as usual. If that has failed to unite them once, it sees
 *    the sides in an order that all replicas share, and the commit is made as in 1.
 * 3. In a ring of three or more, each merge can make the next replica merge, for ever. After two such rounds no commit
 *    is made, and the head takes whichever commit ranks higher. Their values can differ only in how conflicts were
 *    resolved, and only if `onConflict` can resolve that difference too.
 */

/** Part of the hash that replicas must agree on, so it never changes. */
const SETTLING_MESSAGE = "Merge equal histories";

/** Merges the head or commit `from` into the head `into`, and gives the commit that `into` is then at. */
export function mergeHeads(
  context: StoreContext,
  into: string,
  from: CommitId,
  onConflict: OnConflict | undefined,
  options: MergeHeadsOptions,
): Promise<Commit> {
  refuseTrust(options, "mergeHeads");
  checkMergeArguments(onConflict, options);
  const { signal } = options;
  const attempt = async (ours: CommitCell | undefined): Promise<Commit | undefined> => {
    const theirs = await findCommit(context, from);
    if (theirs === undefined) throw new InvalidValueError(`There is no head ${JSON.stringify(from)} to merge from`);
    if (ours === undefined) return tryMoveTo(context, into, undefined, theirs.digest);
    const comparison = await compareHistories([ours], theirs, signal);
    const [base] = comparison.bases;
    if (base?.digest === theirs.digest) return ours.toCommit();
    if (base?.digest === ours.digest) return tryMoveTo(context, into, ours.digest, theirs.digest);

    // See Note [Settling].
    const rounds = Math.min(await roundsWithSameEdits(ours, comparison, signal), options.lastSettlingRule ?? 3);
    const isEqual = ours.value === theirs.value;
    const isSettling = rounds > (isEqual ? 0 : 1);
    const parents = isSettling ? [ours, theirs].sort(byRank) : [ours, theirs];

    const [mine, other] = await Promise.all(parents.map((commit) => loadCommitValue<Value>(context, commit)));
    const needsBase = !isEqual || (options.askOnSameChange && !isSettling);
    const bases = needsBase
      ? await baseValues(context, await planBase(context, comparison, signal), onConflict, options)
      : [mine];
    const root = await resolve(() => rootCell(mergeWithBases(bases, mine, other, onConflict, options)));
    if (rounds > 2 && (isEqual || onConflict)) {
      return parents[0] === ours ? ours.toCommit() : tryMoveTo(context, into, ours.digest, theirs.digest);
    }
    const described = isSettling
      ? { message: SETTLING_MESSAGE, time: Math.max(ours.time, theirs.time) }
      : { message: options.message ?? `Merge ${isName(from) ? from : theirs.hash} into ${into}` };
    return tryCommit(context, into, root, parents, { ...options, ...described }, ours.digest);
  };
  return retryFromHeadCommit(context, into, attempt, signal);
}

/** The higher first. A commit ranks above its ancestors, so a fast-forward never lowers a head's rank. */
function byRank(a: CommitCell, b: CommitCell): number {
  return b.generation - a.generation || compareText(a.digest, b.digest);
}

/** 0 if the sides have different edits. Otherwise 1, plus 1 if a base has all those edits, plus 1 if its parent has too. */
async function roundsWithSameEdits(ours: CommitCell, comparison: Comparison, signal?: AbortSignal): Promise<number> {
  if (!haveSameEdits(comparison)) return 0;
  const withAllEdits = async (commits: readonly CommitCell[]): Promise<CommitCell | undefined> => {
    for (const commit of commits) {
      if (!isEdit(commit) && haveSameEdits(await compareHistories([ours], commit, signal))) return commit;
    }
    return undefined;
  };
  const base = await withAllEdits(comparison.bases);
  return base === undefined ? 1 : (await withAllEdits(await loadAll(base.parents))) ? 3 : 2;
}
