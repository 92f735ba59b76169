import type { Digest } from "../../encoding/hash.js";
import type { StoreContext } from "../context.js";
import type { CommitCell } from "../heads/commit.js";
import { ancestors } from "../heads/history.js";
import { commitsIn, planBase } from "./base-plan.js";
import { compareHistories } from "./common-ancestors.js";

/** A commit that more heads reach than reach any one of its children. Sets of heads are bit masks. */
interface Fork {
  readonly commit: CommitCell;
  readonly heads: bigint;
  readonly children: readonly bigint[];
}

/**
 * The values that merging any two of `heads` would read, apart from their own. Some may be absent from the store
 * already. It reads the commits since the heads parted once, and again for each pair that has several merge bases.
 */
export async function valuesForMerging(
  context: StoreContext,
  heads: readonly CommitCell[],
  signal?: AbortSignal,
): Promise<Set<Digest>> {
  const distinct = [...new Map(heads.map((head) => [head.digest, head])).values()];
  const forks = await forksOf(distinct, signal);
  const values = new Set(forks.map((fork) => fork.commit.value));
  for (const [i, head] of distinct.entries()) {
    const partners = withSeveralBases(forks, bit(i));
    for (let j = i + 1; partners >= bit(j); j++) {
      if ((partners & bit(j)) === 0n) continue;
      const plan = await planBase(context, await compareHistories([head], distinct[j], signal), signal);
      for (const commit of commitsIn(plan)) values.add(commit.value);
    }
  }
  return values;
}

const bit = (index: number): bigint => 1n << BigInt(index);

/** Every merge base of two heads is a fork, and so is every base that merging some of them first would lead to. */
async function forksOf(heads: readonly CommitCell[], signal?: AbortSignal): Promise<Fork[]> {
  const frontier = new Map(heads.map((head, i) => [head.digest, { heads: bit(i), children: [] as bigint[] }]));
  const forks: Fork[] = [];
  for await (const commit of ancestors(heads)) {
    signal?.throwIfAborted();
    const own = frontier.get(commit.digest) as Omit<Fork, "commit">;
    frontier.delete(commit.digest);
    const isShared = (own.heads & (own.heads - 1n)) !== 0n;
    if (isShared && !own.children.includes(own.heads)) forks.push({ ...own, commit });
    for (const { knownDigest } of commit.parents) {
      const parent = frontier.get(knownDigest) ?? { heads: 0n, children: [] };
      frontier.set(knownDigest, { heads: parent.heads | own.heads, children: [...parent.children, own.heads] });
    }
    if ([...frontier.values()].every((next) => next.heads === own.heads && next.children.includes(own.heads))) break;
  }
  return forks;
}

/** The heads with which `head` has more than one merge base. */
function withSeveralBases(forks: readonly Fork[], head: bigint): bigint {
  let once = 0n;
  let twice = 0n;
  for (const { heads, children } of forks) {
    if ((heads & head) === 0n) continue;
    const partners = children.reduce((left, child) => ((child & head) === 0n ? left : left & ~child), heads);
    twice |= once & partners;
    once |= partners;
  }
  return twice;
}
