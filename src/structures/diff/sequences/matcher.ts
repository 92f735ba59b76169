import { knownEqual } from "../../../cells/loading/stub.js";
import { LimitError } from "../../../errors.js";
import { sameSlot } from "../../values/slot-equality.js";
import { itemsOf, type NodeLink, type SequenceView } from "./sequence-view.js";

/** The most results that are remembered. */
const MAX_REMEMBERED = 1 << 17;

/** One run may compare this many pairs of branches, and `PAIRS_PER_BRANCH` more for each distinct branch. */
const FREE_PAIRS = 1 << 16;
const PAIRS_PER_BRANCH = 256;

/**
 * Measures runs of equal elements in two views, in one direction. Positions count from where it starts, so from the
 * end if it goes backwards. Equal subtrees are skipped unread. Where the data repeats, equal content can lie under
 * different nodes for any length, so each comparison of two branches is remembered, and such a run costs O(log n).
 */
export class Matcher {
  private readonly known = new Map<string, number>();
  private readonly branches = new Set<string>();
  private pairs = 0;

  constructor(
    readonly a: SequenceView,
    readonly b: SequenceView,
    private readonly isBackward = false,
  ) {}

  /** How many elements are equal from `i` in the first and `j` in the second, up to `limit`. */
  run(i: number, j: number, limit: number): number {
    if (limit <= 0) return 0;
    if (this.known.size > MAX_REMEMBERED) this.known.clear();
    if (this.pairs > 0) this.branches.clear();
    this.pairs = 0;
    return this.match(this.a.root, i, this.b.root, j, limit);
  }

  private match(x: NodeLink, i: number, y: NodeLink, j: number, limit: number): number {
    if (i === j && knownEqual(x, y)) return limit;
    if (x.height === 0 && y.height === 0) return this.matchLeaves(x, i, y, j, limit);
    if (x.height !== y.height || x.knownDigest === "") return this.matchChildren(x, i, y, j, limit);
    const key = `${x.knownDigest}${y.knownDigest}${i},${j},${limit}`;
    let length = this.known.get(key);
    if (length === undefined) {
      this.branches.add(x.knownDigest).add(y.knownDigest);
      if (++this.pairs > FREE_PAIRS + PAIRS_PER_BRANCH * this.branches.size) {
        throw new LimitError("Two sequences repeat their nodes at too many different offsets to be compared");
      }
      length = this.matchChildren(x, i, y, j, limit);
      this.known.set(key, length);
    }
    return length;
  }

  /** Opens the higher of the two. */
  private matchChildren(x: NodeLink, i: number, y: NodeLink, j: number, limit: number): number {
    if (x.height < y.height) return this.matchChildren(y, j, x, i, limit);
    const children = x.load().children as readonly NodeLink[];
    let length = 0;
    for (let n = 0, offset = i; length < limit; n++) {
      const child = children[this.isBackward ? children.length - 1 - n : n];
      if (offset >= child.size) {
        offset -= child.size;
        continue;
      }
      const wanted = Math.min(limit - length, child.size - offset);
      const found = this.match(child, offset, y, j + length, wanted);
      length += found;
      if (found < wanted) break;
      offset = 0;
    }
    return length;
  }

  private matchLeaves(x: NodeLink, i: number, y: NodeLink, j: number, limit: number): number {
    const first = itemsOf(x.load());
    const second = itemsOf(y.load());
    const step = this.isBackward ? -1 : 1;
    const p = this.isBackward ? first.length - 1 - i : i;
    const q = this.isBackward ? second.length - 1 - j : j;
    let length = 0;
    while (length < limit && sameSlot(first[p + step * length], second[q + step * length])) length++;
    return length;
  }
}
