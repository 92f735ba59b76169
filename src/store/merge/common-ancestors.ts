import { compareText } from "../../encoding/bytes.js";
import type { Digest } from "../../encoding/hash.js";
import type { CommitCell } from "../heads/commit.js";
import { ancestors } from "../heads/history.js";

/** How two histories relate. Side 0 is ours, and side 1 is theirs. */
export interface Comparison {
  /** The common ancestors that are not ancestors of another, newest first, in the same order for either side. */
  readonly bases: readonly CommitCell[];
  /** By side, the commits that the other lacks, newest first. With fewer than two bases, a list with an edit may be partial. */
  readonly only: readonly (readonly CommitCell[])[];
}

/** What reaches a commit. `SUPERSEDED` marks the ancestors of a common ancestor. */
const OURS = 1;
const THEIRS = 2;
const SUPERSEDED = 4;

/** A commit that is not a merge. Only an edit brings a change that none of its parents has. */
export function isEdit(commit: CommitCell): boolean {
  return commit.parents.length < 2;
}

/**
 * Compares the ancestors of `ours` with those of `theirs`. A commit comes after all of its descendants, so its marks
 * are complete when it comes, and the walk ends at the commits that both sides have.
 */
export async function compareHistories(
  ours: readonly CommitCell[],
  theirs: CommitCell,
  signal?: AbortSignal,
): Promise<Comparison> {
  const marks = new Map<Digest, number>(ours.map((commit) => [commit.digest, OURS]));
  const mark = (digest: Digest, bits: number): unknown => marks.set(digest, (marks.get(digest) ?? 0) | bits);
  const isLive = (side: number): boolean => [...marks.values()].some((bits) => (bits & (side | SUPERSEDED)) === side);
  mark(theirs.digest, THEIRS);
  const bases: CommitCell[] = [];
  const only: CommitCell[][] = [[], []];
  let isDecided = false;
  for await (const commit of ancestors([...ours, theirs])) {
    signal?.throwIfAborted();
    const bits = marks.get(commit.digest) as number;
    marks.delete(commit.digest);
    const isBase = bits === (OURS | THEIRS);
    if (isBase) bases.push(commit);
    if (bits <= THEIRS) only[bits - OURS].push(commit);
    for (const parent of commit.parents) mark(parent.knownDigest, isBase ? bits | SUPERSEDED : bits);
    isDecided ||= bits <= THEIRS && isEdit(commit);
    // No base is left to find once one side is exhausted. The rest of the other side matters only without such an edit.
    const live = Number(isLive(OURS)) + Number(isLive(THEIRS));
    if (live === 0 || (live === 1 && bases.length < 2 && isDecided)) break;
  }
  return { bases: bases.sort((a, b) => b.generation - a.generation || compareText(a.digest, b.digest)), only };
}

/** Whether the two sides differ in nothing but merges. */
export function haveSameEdits({ only }: Comparison): boolean {
  return !only.some((commits) => commits.some(isEdit));
}

/** A commit that descends from all the bases. */
export interface Join {
  readonly commit: CommitCell;
  /** Whether it has no edit beyond theirs, so that its value is what its side made of the bases alone. */
  readonly isExact: boolean;
}

/** The merges in which one side brought all of several bases together: the exact ones newest first, or else the oldest. */
export function joinsOf({ bases, only }: Comparison, side: number): Join[] {
  const all = (1n << BigInt(bases.length)) - 1n;
  const reached = new Map(bases.map((base, i) => [base.digest, { bases: 1n << BigInt(i), isExact: true }]));
  const joins: Join[] = [];
  for (const commit of only[side].toReversed()) {
    const own = { bases: 0n, isExact: !isEdit(commit) };
    for (const parent of commit.parents) {
      const below = reached.get(parent.knownDigest);
      own.bases |= below?.bases ?? 0n;
      own.isExact &&= below?.isExact ?? true;
    }
    reached.set(commit.digest, own);
    if (own.bases === all && (own.isExact || joins.length === 0)) joins.unshift({ commit, isExact: own.isExact });
  }
  return joins;
}
