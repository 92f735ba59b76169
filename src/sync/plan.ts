import type { Digest } from "../encoding/hash.js";
import { InvalidValueError } from "../errors.js";
import { CommitCell, type CommitId, toCommitId } from "../store/heads/commit.js";
import { checkName, isName, tagRecord } from "../store/heads/names.js";
import type { ProgressTracker } from "../store/progress.js";
import { slices } from "../store/slices.js";
import { Ancestry, toCommit } from "./ancestry.js";
import type { Copier, Item } from "./copier.js";
import { BATCH_CELLS, type DecodedCell, type Peer } from "./peer.js";

/*
 * Note [History and values]
 *
 * A commit links to its parents but only names its value, so the two are walked apart. First the history is read,
 * newest first, until it meets commits that the target has. Then it is copied oldest first, each run of commits after
 * its values. A stored commit therefore has its value, and a transfer that resumes can stop at it.
 */

/** The bytes of commits are kept from the first walk up to this much, and the rest are read again in their turn. */
const RETAINED_BYTES = 32 << 20;

interface PlannedCommit extends Item {
  readonly generation: number;
  readonly time: number;
  readonly value: Digest;
  readonly firstParent: Digest | undefined;
}

/** What a transfer is to bring. */
export interface Plan {
  /** The cell that was named, if it is not a commit. */
  readonly root?: Item;
  /** The cell that was named, if it is a commit. */
  readonly first?: CommitCell;
  /** Oldest first: those that the target lacks, and those whose values it may lack. */
  readonly commits: readonly PlannedCommit[];
  /** Commits that the target has, and that lead to all it has of this history. */
  readonly common: readonly Digest[];
  /** Those of `common` at which the transfer stops: the start, or the parents of commits that the target lacks. */
  readonly borders: readonly Digest[];
}

export function checkDepth(depth: number | undefined): void {
  if (depth === undefined || depth === Infinity || (Number.isInteger(depth) && depth >= 1)) return;
  throw new InvalidValueError(`depth is how many commits bring their values: a whole number from 1, not ${depth}`);
}

/** The hash given, or the commit of the head with this name, or else of the tag, whose record is then named too. */
export async function findStart(from: Peer, nameOrHash: CommitId): Promise<{ start: Digest; tag?: string }> {
  if (!isName(nameOrHash)) return { start: toCommitId(nameOrHash).digest };
  const head = await from.head(checkName(nameOrHash));
  if (head !== undefined) return { start: head };
  const tag = tagRecord(nameOrHash);
  const start = await from.head(tag);
  if (start === undefined) throw new InvalidValueError(`The source has no head ${JSON.stringify(nameOrHash)}`);
  return { start, tag };
}

/**
 * Reads the history of `start` that the target lacks, and its newest `reach` commits in any case. `head` is a commit
 * that the target is known to have. See Note [History and values].
 */
export async function makePlan(
  from: Peer,
  to: Pick<Peer, "has">,
  { start, head, reach }: { readonly start: Digest; readonly head?: Digest; readonly reach: number },
  tracker: ProgressTracker,
): Promise<Plan> {
  const ancestry = new Ancestry(from, [start], head === undefined || reach > 1 ? [] : [head]);
  const commits: PlannedCommit[] = [];
  const common = new Set<Digest>();
  const needed = new Set([start]);
  let first: CommitCell | undefined;
  while (!ancestry.isOver) {
    const page = await ancestry.page();
    if (page[0].digest === start && !(page[0].cell instanceof CommitCell)) {
      return { root: { digest: start, bytes: page[0].bytes }, commits, common: [], borders: [] };
    }
    const present = await to.has(page.map((decoded) => decoded.digest));
    for (const [i, decoded] of page.entries()) {
      const commit = toCommit(decoded);
      const { digest, generation, time, value } = commit;
      const isAbsent = !present[i];
      first ??= commit;
      // Every generation has a commit, so the newest `reach` of them lie within as many generations.
      const behind = first.generation - generation;
      if (!isAbsent) common.add(digest);
      if (head !== undefined && commit.parents.some((parent) => parent.knownDigest === head)) common.add(head);
      if (isAbsent || behind + 1 < reach) ancestry.follow(commit);
      if (isAbsent) for (const parent of commit.parents) needed.add(parent.knownDigest);
      if (isAbsent) tracker.count(decoded.bytes.length);
      const bytes = isAbsent && tracker.bytes <= RETAINED_BYTES ? decoded.bytes : undefined;
      const firstParent = commit.parents.at(0)?.knownDigest;
      if (isAbsent || behind < reach) commits.push({ digest, generation, time, value, firstParent, isAbsent, bytes });
    }
    tracker.report();
  }
  commits.sort((a, b) => a.generation - b.generation || a.time - b.time);
  return { first, commits, common: [...common], borders: [...common].filter((digest) => needed.has(digest)) };
}

/**
 * The cells that carry out a plan, children first. Only the newest `depth` commits bring their values. The base of each
 * value is that of its commit's first parent if that is copied too, and otherwise `base`.
 */
export async function* copyPlan(
  plan: Plan,
  copier: Pick<Copier, "copy">,
  depth = Infinity,
  base?: Digest,
): AsyncGenerator<DecodedCell[], void, undefined> {
  if (plan.root !== undefined) yield* copier.copy([plan.root]);
  const newest = plan.commits.at(-1)?.value;
  const copied = new Map<Digest | undefined, Digest>();
  let left = plan.commits.length;
  for (const run of slices(plan.commits, BATCH_CELLS)) {
    const values = run.slice(Math.max(0, left - depth)).map(({ digest, value, firstParent }) => {
      copied.set(digest, value);
      return { digest: value, isOptional: value !== newest, base: copied.get(firstParent) ?? base };
    });
    left -= run.length;
    yield* copier.copy(values);
    yield* copier.copy(run.filter((commit) => commit.isAbsent));
  }
}
