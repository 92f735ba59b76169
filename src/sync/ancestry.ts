import { sha256 } from "#sha256";
import { DigestSet } from "../encoding/digest-set.js";
import { type Digest, Hash } from "../encoding/hash.js";
import { ConflictError, InvalidCellError } from "../errors.js";
import { CommitCell } from "../store/heads/commit.js";
import { type DecodedCell, decodeForLinks, MAX_ASKED, missingAtSource, type Peer } from "./peer.js";

/** Pages start small, since most syncs bring a few commits, and grow, since each is a request. */
const FIRST_PAGE = 16;
const GROWTH = 16;

/** Reads a peer's commits from some starts towards their ancestors, a page at a time, and each once. */
export class Ancestry {
  private readonly seen = new DigestSet();
  private readonly frontier: Set<Digest>;
  private limit = FIRST_PAGE;

  constructor(
    private readonly peer: Pick<Peer, "ancestry">,
    starts: readonly Digest[],
    /** Commits that are not read. */
    private readonly stops: readonly Digest[] = [],
  ) {
    this.frontier = new Set(starts);
  }

  get isOver(): boolean {
    return this.frontier.size === 0;
  }

  /** The next cells. They may go further than has been followed, and a start need not be a commit. */
  async page(): Promise<DecodedCell[]> {
    const { stops, seen, limit } = this;
    const starts = [...this.frontier].slice(0, limit);
    const expected = new Set(starts);
    const page: DecodedCell[] = [];
    for (const bytes of await this.peer.ancestry({ starts, stops, seen, limit })) {
      const digest = sha256(bytes);
      if (!expected.has(digest)) {
        const rule = "the source sent it as a commit, but its hash is not one that was asked for";
        throw new InvalidCellError(rule, Hash.fromDigest(digest));
      }
      const decoded = decodeForLinks(digest, bytes);
      if (decoded.cell instanceof CommitCell) for (const parent of decoded.stubs) expected.add(parent.knownDigest);
      if (!seen.has(digest)) page.push(decoded);
      seen.add(digest);
      this.frontier.delete(digest);
    }
    if (!seen.has(starts[0])) throw missingAtSource(starts[0]);
    this.limit = Math.min(limit * GROWTH, MAX_ASKED);
    return page;
  }

  /** Goes on to a commit's parents in the pages to come. */
  follow(commit: CommitCell): void {
    for (const { knownDigest: parent } of commit.parents) {
      if (!this.seen.has(parent) && !this.stops.includes(parent)) this.frontier.add(parent);
    }
  }
}

export const NOT_A_COMMIT = "a value or node stands where a commit must";

export function toCommit({ cell }: DecodedCell): CommitCell {
  if (cell instanceof CommitCell) return cell;
  throw new InvalidCellError(NOT_A_COMMIT, cell.hash);
}

/** The commit with this id, checked against it, or `undefined` if the peer lacks it. */
export async function readCommit(peer: Pick<Peer, "read">, digest: Digest): Promise<CommitCell | undefined> {
  const [bytes] = await peer.read([{ digest }]);
  return bytes && toCommit(decodeForLinks(digest, bytes));
}

/** Whether `goal` is among `starts` or their ancestors. The peer has them all. Reads no further back than the goal. */
export async function reaches(peer: Peer, starts: readonly Digest[], goal: Digest): Promise<boolean> {
  if (starts.length === 0 || starts.includes(goal)) return starts.length > 0;
  const generation = (await readCommit(peer, goal))?.generation;
  if (generation === undefined) return false;
  for (const ancestry = new Ancestry(peer, starts); !ancestry.isOver; ) {
    for (const commit of (await ancestry.page()).map(toCommit)) {
      if (commit.parents.some((parent) => parent.knownDigest === goal)) return true;
      if (commit.generation > generation + 1) ancestry.follow(commit);
    }
  }
  return false;
}

/**
 * Whether a target's head is behind a commit, and so is to move to it, and not at it or ahead of it. `common` are
 * commits that the target has, and that lead to all it has of the history of `next`. Throws if the two have diverged.
 */
export async function isBehind(
  to: Peer,
  { name, head, next }: { readonly name: string; readonly head: Digest | undefined; readonly next: Digest },
  common: readonly Digest[],
  advice: string,
): Promise<boolean> {
  if (head === next) return false;
  if (head === undefined || (await reaches(to, common, head))) return true;
  if (common.includes(next) && (await reaches(to, [head], next))) return false;
  throw new DivergedError(name, head, next, advice);
}

/** Two heads each have commits that the other lacks. */
export class DivergedError extends ConflictError {
  /** The message without its advice. */
  readonly finding: string;
  /** The source's commit. */
  readonly theirs: Hash;

  constructor(name: string, head: Digest, next: Digest, advice: string) {
    const [here, there] = [head, next].map(Hash.fromDigest);
    const finding = `The head ${JSON.stringify(name)} has diverged: the target is at ${here}, and the source at ${there}`;
    super(`${finding}. ${advice}`);
    this.finding = finding;
    this.theirs = there;
  }
}
