import type { Digest } from "../../../encoding/hash.js";
import type { CommitCell } from "../../../store/heads/commit.js";
import { loadCommit, parentsOf, toError } from "../store.js";

/** One commit in the picture of a history. A lane is a column, which holds the commit that its line leads down to. */
export interface GraphRow {
  readonly digest: Digest;
  readonly commit: CommitCell | Error;
  readonly lane: number;
  readonly above: readonly (Digest | undefined)[];
  readonly below: readonly (Digest | undefined)[];
  /** The lanes that the lines to its parents go to. */
  readonly parentLanes: readonly number[];
}

type Commits = Map<Digest, CommitCell | Error>;

const parentsIfRead = (commit: CommitCell | Error): Digest[] => (commit instanceof Error ? [] : parentsOf(commit));

/** Removes and returns the newest commit. One that cannot be read counts as newest, so that it follows its child. */
function takeNewest(commits: Commits): [Digest, CommitCell | Error] {
  const isNewer = (a: CommitCell | Error, b: CommitCell | Error): boolean =>
    a instanceof Error || b instanceof Error
      ? a instanceof Error
      : (a.time - b.time || a.generation - b.generation) > 0;
  const newest = [...commits].reduce((best, next) => (isNewer(next[1], best[1]) ? next : best));
  commits.delete(newest[0]);
  return newest;
}

/** The newest `count` commits that `tips` reach, each before its parents. Unlike `store.log`, it goes on past a bad one. */
export async function historyGraph(
  tips: readonly Digest[],
  count: number,
  signal: AbortSignal,
): Promise<{ rows: GraphRow[]; hasMore: boolean }> {
  const [frontier, chosen]: Commits[] = [new Map(), new Map()];
  const reach = async (digests: readonly Digest[]): Promise<void> => {
    const fresh = [...new Set(digests)].filter((digest) => !frontier.has(digest) && !chosen.has(digest));
    const commits = await Promise.all(fresh.map((digest) => loadCommit(digest).catch(toError)));
    for (const [i, commit] of commits.entries()) frontier.set(fresh[i], commit);
  };
  await reach(tips);
  while (chosen.size < count && frontier.size > 0 && !signal.aborted) {
    const [digest, commit] = takeNewest(frontier);
    chosen.set(digest, commit);
    await reach(parentsIfRead(commit));
  }
  return { rows: layOut(chosen), hasMore: frontier.size > 0 };
}

/** Clocks can be wrong, so a commit waits for all of its children, whatever its time. */
function layOut(commits: Commits): GraphRow[] {
  const childCounts = new Map<Digest, number>();
  const count = (digest: Digest, by: number): number =>
    childCounts.set(digest, (childCounts.get(digest) ?? 0) + by).get(digest) as number;
  for (const parent of [...commits.values()].flatMap(parentsIfRead)) count(parent, 1);
  const ready: Commits = new Map([...commits].filter(([digest]) => !childCounts.has(digest)));
  const rows: GraphRow[] = [];
  while (ready.size > 0) {
    const [digest, commit] = takeNewest(ready);
    rows.push({ digest, commit, ...assignLanes(rows.at(-1)?.below ?? [], digest, parentsIfRead(commit)) });
    for (const parent of parentsIfRead(commit)) {
      const found = commits.get(parent);
      if (count(parent, -1) === 0 && found !== undefined) ready.set(parent, found);
    }
  }
  return rows;
}

function assignLanes(
  above: GraphRow["above"],
  digest: Digest,
  parents: readonly Digest[],
): Omit<GraphRow, "digest" | "commit"> {
  const below = above.map((waiting) => (waiting === digest ? undefined : waiting));
  const freeLane = (): number => [...below, undefined].indexOf(undefined);
  const lane = above.includes(digest) ? above.indexOf(digest) : freeLane();
  const parentLanes = parents.map((parent, i) => {
    const to = i === 0 ? lane : below.includes(parent) ? below.indexOf(parent) : freeLane();
    below[to] = parent;
    return to;
  });
  return { lane, above, below, parentLanes };
}
