import { TimeSlice } from "../../../../cells/loading/time-slice.js";
import { linksOf } from "../../../../encoding/cbor/link-offsets.js";
import { pairLinks } from "../../../../encoding/delta-base.js";
import type { DigestSet } from "../../../../encoding/digest-set.js";
import type { Digest } from "../../../../encoding/hash.js";
import type { CommitCell } from "../../../heads/commit.js";
import type { ProgressTracker } from "../../../progress.js";
import { asCommit } from "../commits.js";
import type { CellFinder } from "../read/cell-finder.js";

const NONE = -1;
const CELLS_PER_READ = 256;

/**
 * Which cell replaced which, by the census's numbers. It walks each history from its newest commit, and gives a cell the
 * base that it is paired with when first met. A base has always been met before, so the bases form a forest.
 */
export class Lineage {
  /** The newer version of each cell, or -1. */
  readonly bases: Int32Array;
  /** The live cells in the order met, which keeps a value's cells together. */
  readonly order: Int32Array;
  private count = 0;
  private readonly isMet: Uint8Array;
  private readonly slice = new TimeSlice();

  constructor(
    private readonly cells: DigestSet,
    private readonly isLive: Uint8Array,
    private readonly finder: CellFinder,
    private readonly tracker: ProgressTracker,
  ) {
    this.bases = new Int32Array(cells.size).fill(NONE);
    this.order = new Int32Array(isLive.reduce((sum, is) => sum + is, 0));
    this.isMet = new Uint8Array(cells.size);
  }

  /** Gives the cell's number if it is live and has not been met, and otherwise -1. */
  private meet(digest: Digest, base?: Digest): number {
    const number = this.cells.indexOf(digest);
    if (number < 0 || !this.isLive[number] || this.isMet[number]) return NONE;
    const baseNumber = base === undefined ? NONE : this.cells.indexOf(base);
    if (baseNumber >= 0 && this.isMet[baseNumber]) this.bases[number] = baseNumber;
    this.isMet[number] = 1;
    this.order[this.count++] = number;
    return number;
  }

  private async readCommits(digests: readonly Digest[]): Promise<CommitCell[]> {
    return (await this.finder.read(digests)).flatMap((bytes, i) => (bytes && asCommit(digests[i], bytes)) ?? []);
  }

  async trace(heads: readonly Digest[]): Promise<void> {
    const tips = (await this.readCommits(heads)).sort((a, b) => b.generation - a.generation);
    for (const tip of tips) {
      const stack: [commit: Digest, newerValue?: Digest][] = [[tip.digest]];
      for (let next = stack.pop(); next !== undefined; next = stack.pop()) {
        const [digest, newerValue] = next;
        const [commit] = this.meet(digest) === NONE ? [] : await this.readCommits([digest]);
        if (commit === undefined) continue;
        await this.traceValue(commit.value, newerValue);
        const value = this.isMet[this.cells.indexOf(commit.value)] ? commit.value : newerValue;
        for (const parent of commit.parents.toReversed()) stack.push([parent.knownDigest, value]);
      }
    }
    for (let number = 0; number < this.isLive.length; number++) {
      if (this.isLive[number] && !this.isMet[number]) this.order[this.count++] = number;
    }
  }

  private async traceValue(root: Digest, base: Digest | undefined): Promise<void> {
    const { cells, bases } = this;
    const stack = [this.meet(root, base)].filter((number) => number !== NONE);
    while (stack.length > 0) {
      const batch = stack.splice(-CELLS_PER_READ).reverse();
      const own = await this.finder.read(batch.map((number) => cells.at(number)));
      const links = own.map((bytes) => (bytes ? linksOf(bytes) : []));
      const paired = batch.filter((number, i) => links[i].length > 0 && bases[number] !== NONE);
      const theirs = await this.finder.read(paired.map((number) => cells.at(bases[number])));
      const baseLinks = new Map(paired.map((number, i) => [number, linksOf(theirs[i] ?? new Uint8Array(0))]));
      const children: number[] = [];
      for (const [i, number] of batch.entries()) {
        const pairs = pairLinks(links[i], baseLinks.get(number) ?? []);
        for (const [child, childBase] of pairs) children.push(this.meet(child, childBase));
        this.tracker.count(own[i]?.length ?? 0);
      }
      for (const child of children.reverse()) if (child !== NONE) stack.push(child);
      this.tracker.report();
      await this.slice.yieldIfDue();
    }
  }

  /** Some of the live cells, with the versions of each side by side, newest first. */
  *families(isWanted: (number: number) => boolean): Generator<number, void, undefined> {
    const { bases, order } = this;
    const [firstOlder, sibling] = [new Int32Array(bases.length).fill(NONE), new Int32Array(bases.length)];
    for (const number of order) {
      if (bases[number] === NONE) continue;
      sibling[number] = firstOlder[bases[number]];
      firstOlder[bases[number]] = number;
    }
    for (const root of order) {
      for (const stack = bases[root] === NONE ? [root] : []; stack.length > 0; ) {
        const number = stack.pop() as number;
        if (isWanted(number)) yield number;
        for (let older = firstOlder[number]; older !== NONE; older = sibling[older]) stack.push(older);
      }
    }
  }
}
