import { resolve } from "../../cells/loading/resolve.js";
import type { Value } from "../../cells/values/types.js";
import type { Digest } from "../../encoding/hash.js";
import { InvalidValueError, MissingCellError } from "../../errors.js";
import type { Conflict, OnConflict } from "../../structures/merge/conflicts.js";
import { checkOnConflict, merge } from "../../structures/merge/merge.js";
import { rootCell } from "../../structures/values/value-api.js";
import type { StoreContext } from "../context.js";
import { loadCommitValue } from "../read/load.js";
import type { Commit, CommitCell, CommitId } from "./commit.js";
import { findCommit } from "./heads.js";
import { ancestors } from "./history.js";
import { isName } from "./names.js";
import { retryFromHeadCommit, tryCommit, tryMoveTo, type UpdateOptions } from "./operations.js";

/** Merges the head or commit `from` into the head `into`, and gives the commit that `into` is then at. */
export function mergeHeads<C>(
  context: StoreContext,
  into: string,
  from: CommitId,
  onConflict: OnConflict<C> | undefined,
  options: UpdateOptions,
): Promise<Commit> {
  checkOnConflict(onConflict);
  const attempt = async (ours: CommitCell | undefined): Promise<Commit | undefined> => {
    const theirs = await findCommit(context, from);
    if (theirs === undefined) throw new InvalidValueError(`There is no head ${JSON.stringify(from)} to merge from`);
    if (ours === undefined) return tryMoveTo(context, into, undefined, theirs.digest);
    const bases = await mergeBases([ours], theirs, options.signal);
    if (bases[0]?.digest === theirs.digest) return ours.toCommit();
    if (bases[0]?.digest === ours.digest) return tryMoveTo(context, into, ours.digest, theirs.digest);
    const [mine, other] = await Promise.all([ours, theirs].map((commit) => loadCommitValue<Value>(context, commit)));
    const base = ours.value === theirs.value ? mine : await baseValue(context, bases, options.signal);
    const root = await resolve(() => rootCell(merge<Value, C>(base, mine, other, onConflict)));
    const message = options.message ?? `Merge ${isName(from) ? from : theirs.hash} into ${into}`;
    return tryCommit(context, into, root, [ours, theirs], { ...options, message });
  };
  return retryFromHeadCommit(context, into, attempt, options.signal);
}

/** What reaches a commit. `SUPERSEDED` marks the ancestors of a common ancestor. */
const OURS = 1;
const THEIRS = 2;
const SUPERSEDED = 4;

/**
 * The common ancestors that are not ancestors of another. A commit comes after all of its descendants, so its marks
 * are complete when it comes, and the walk ends once either side has nothing left that is not superseded.
 */
async function mergeBases(
  ours: readonly CommitCell[],
  theirs: CommitCell,
  signal?: AbortSignal,
): Promise<CommitCell[]> {
  const marks = new Map<Digest, number>(ours.map((commit) => [commit.digest, OURS]));
  const mark = (digest: Digest, bits: number): unknown => marks.set(digest, (marks.get(digest) ?? 0) | bits);
  const isLive = (side: number): boolean => [...marks.values()].some((bits) => (bits & (side | SUPERSEDED)) === side);
  mark(theirs.digest, THEIRS);
  const bases: CommitCell[] = [];
  for await (const commit of ancestors([...ours, theirs])) {
    signal?.throwIfAborted();
    const bits = marks.get(commit.digest) as number;
    marks.delete(commit.digest);
    const isBase = bits === (OURS | THEIRS);
    if (isBase) bases.push(commit);
    for (const parent of commit.parents) mark(parent.knownDigest, isBase ? bits | SUPERSEDED : bits);
    if (!isLive(OURS) || !isLive(THEIRS)) break;
  }
  return bases;
}

/**
 * The value to merge against: none for unrelated histories, and for criss-cross ones the merge of the several bases.
 * Where those conflict their own base stands, so two sides that settled the conflict differently conflict again.
 */
async function baseValue(
  context: StoreContext,
  bases: readonly CommitCell[],
  signal?: AbortSignal,
): Promise<Value | undefined> {
  let merged: Value | undefined;
  for (const [i, commit] of bases.entries()) {
    const value = await loadBase(context, commit);
    if (i === 0) {
      merged = value;
      continue;
    }
    const below = await baseValue(context, await mergeBases(bases.slice(0, i), commit, signal), signal);
    // Two unrelated values that cannot be united have no base, and `null` stands for it.
    const keepBase = ({ path, base }: Conflict): unknown => (base === undefined && path.length === 0 ? null : base);
    merged = await resolve(() => merge<Value>(below, merged as Value, value, keepBase));
  }
  return merged;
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
