import { linksOf } from "../encoding/cbor/link-offsets.js";
import type { Digest } from "../encoding/hash.js";
import { slices } from "../store/slices.js";
import { readCommit } from "./ancestry.js";
import { findChanges, gainedLinks } from "./changes.js";
import { Copier, type Item } from "./copier.js";
import { BATCH_CELLS, type Change, type Changes, type DecodedCell, type Peer } from "./peer.js";

/** Each level of links that a message left out nests one more generator. Deeper than this, cells are copied whole. */
const MAX_NESTING = 16;

/** How many commits are tried as the base of a transfer. */
const BASE_CANDIDATES = 4;

/** The value of the first of these commits for which `local` has one. */
async function findBaseValue(local: Peer, commits: readonly Digest[]): Promise<Digest | undefined> {
  for (const digest of commits.slice(0, BASE_CANDIDATES)) {
    const value = (await readCommit(local, digest))?.value;
    if (value !== undefined && (await local.has([value]))[0]) return value;
  }
  return undefined;
}

/**
 * The copier for a transfer, and the value that the oldest commits are compared with. `shared` are commits that the
 * target has, the likeliest to resemble the new ones first. Deltas pay only where one side is across a network.
 */
export async function chooseCopier(
  source: Peer,
  target: Peer,
  shared: readonly Digest[],
  flush: () => Promise<unknown>,
): Promise<{ copier: Pick<Copier, "copy">; base?: Digest }> {
  const [remote, local] = source.isRemote ? [source, target] : [target, source];
  const copier = new Copier(source, target, target.isRemote && !source.isRemote && shared.length === 0);
  if (!remote.hasDeltas || local.isRemote) return { copier };
  return { copier: new DeltaCopier(source, target, copier, flush), base: await findBaseValue(local, shared) };
}

/**
 * Copies between a server and a local store by differences. The source compares each root with its base, so the cells
 * that changed are neither asked about nor named. All else goes to the `Copier`, which also reports what is wrong
 * when a difference cannot be used.
 */
class DeltaCopier {
  private hasFailed = false;

  constructor(
    private readonly source: Peer,
    private readonly target: Peer,
    private readonly copier: Copier,
    /** Writes all that has been yielded, so that it can serve as bases. */
    private readonly flush: () => Promise<unknown>,
  ) {}

  /** As `Copier.copy`. The base of a root is a cell that the target may have, or an earlier root. */
  async *copy(roots: readonly Item[], nesting = 0): AsyncGenerator<DecodedCell[], void, undefined> {
    if (this.hasFailed || nesting > MAX_NESTING || roots.every((root) => root.base === undefined)) {
      return yield* this.copier.copy(roots);
    }
    for (const slice of slices(roots, BATCH_CELLS)) {
      await this.flush();
      const { whole, based } = await this.partition(slice);
      yield* this.copier.copy(whole);
      while (based.length > 0) {
        await this.flush();
        const changes = await this.find(based);
        const cells = changes?.cells ?? [];
        const found = new Set(cells.map((cell) => cell.digest));
        const isLeft = (item: Item): boolean => !found.has(item.digest);
        yield* this.copy(cells.flatMap(gainedLinks).filter(isLeft), nesting + 1);
        yield await this.decodeNew(cells);
        yield* this.copier.copy(based.splice(0, changes?.count ?? based.length).filter(isLeft));
      }
    }
  }

  /** The roots that the target lacks, by whether it will have their base. */
  private async partition(roots: readonly Item[]): Promise<{ whole: Item[]; based: Item[] }> {
    const asked = [...new Set(roots.flatMap(({ digest, base }) => (base === undefined ? [digest] : [digest, base])))];
    const answers = await this.target.has(asked);
    const available = new Set(asked.filter((_, i) => answers[i]));
    const [whole, based]: Item[][] = [[], []];
    for (const root of roots) {
      if (available.has(root.digest) || this.copier.hasCopied(root.digest)) continue;
      (root.base !== undefined && available.has(root.base) ? based : whole).push({ ...root, isAbsent: true });
      available.add(root.digest);
    }
    return { whole, based };
  }

  private async find(roots: readonly Item[]): Promise<Changes | undefined> {
    if (this.hasFailed) return undefined;
    if (this.source.changes === undefined) return findChanges(this.source, roots);
    const changes = await this.source.changes(roots, this.target);
    this.hasFailed = changes === undefined || !areReached(changes.cells, roots.slice(0, changes.count));
    return this.hasFailed ? undefined : changes;
  }

  /** A server drops the cells that it has already. A local target is asked, which costs no request. */
  private async decodeNew(cells: readonly Change[]): Promise<DecodedCell[]> {
    const { target, copier } = this;
    const present = target.isRemote ? [] : await target.has(cells.map((cell) => cell.digest));
    const fresh = cells.filter(({ digest }, i) => !present[i] && !copier.hasCopied(digest));
    for (const { digest } of fresh) copier.noteCopied(digest);
    return fresh.map(({ digest, bytes, base }) => ({ ...target.decode(digest, bytes), base }));
  }
}

/** Whether the roots reach each of `cells`, which come children first. A wrong delta gives a hash that nothing names. */
function areReached(cells: readonly Change[], roots: readonly Item[]): boolean {
  const reached = new Set(roots.map((root) => root.digest));
  for (const { digest, bytes } of cells.toReversed()) {
    if (!reached.has(digest)) return false;
    for (const link of linksOf(bytes)) reached.add(link);
  }
  return true;
}
