import { growthOf, type Hunk, hunkBetween, removedBy } from "../../diff/sequences/hunk.js";

/** The hunks from the base to ours, to theirs and to the second candidate for the base, which usually has none. */
export type Hunks = readonly (readonly Hunk[])[];

/** The index in `Hunks` of the second candidate for the base. */
export const DISPUTED = 2;

/** Hunks of different versions that overlap in the base, or one hunk that overlaps none. */
export interface Cluster {
  readonly hunks: Hunks;
  /** By version: all of the base that the cluster covers, and what that version has in its place. */
  readonly spans: readonly Hunk[];
}

/** Whether hunks that only touch belong together. `isDisputed` says whether either is a difference between two bases. */
export type TouchRule = (p: Hunk, q: Hunk, isDisputed: boolean) => boolean;

/** Hunks that touch collide if both add elements, since nothing says whose come first. */
export const bothAdd: TouchRule = (p, q, isDisputed) =>
  (growthOf(p) > 0 && growthOf(q) > 0) || (isDisputed && (removedBy(p) === 0 || removedBy(q) === 0));

/** Groups the hunks of all versions, in the order of the base. Swapping the sides gives the same groups. */
export function* clustersOf(versions: Hunks, collideOnTouch = bothAdd): Generator<Cluster> {
  const all = versions.map((_, version) => version);
  const next = all.map(() => 0);
  /** How far each version's positions are ahead of the base's, after the hunks taken so far. */
  const ahead = all.map(() => 0);
  const waiting = (version: number): Hunk | undefined => versions[version][next[version]];
  const collide = (p: Hunk | undefined, q: Hunk | undefined, isDisputed: boolean): boolean => {
    if (p === undefined || q === undefined || p.aStart > q.aEnd || q.aStart > p.aEnd) return false;
    return (p.aStart < q.aEnd && q.aStart < p.aEnd) || collideOnTouch(p, q, isDisputed);
  };
  for (let first = earliest(all.map(waiting)); first !== undefined; first = earliest(all.map(waiting))) {
    const hunks = all.map((): Hunk[] => []);
    const start = (waiting(first) as Hunk).aStart;
    const starts = ahead.map((by) => start + by);
    let end = start;
    for (let version: number | undefined = first; version !== undefined; ) {
      const hunk = versions[version][next[version]++];
      hunks[version].push(hunk);
      ahead[version] += growthOf(hunk);
      end = Math.max(end, hunk.aEnd);
      version = all.find((one) =>
        all.some(
          (two) => two !== one && collide(hunks[two].at(-1), waiting(one), one === DISPUTED || two === DISPUTED),
        ),
      );
    }
    yield { hunks, spans: starts.map((from, version) => hunkBetween([start, from], [end, end + ahead[version]])) };
  }
}

/** By version, the range from the start of one cluster to the end of a later one. */
export function spansFromTo(first: readonly Hunk[], last: readonly Hunk[]): Hunk[] {
  return first.map((span, version) => ({ ...span, aEnd: last[version].aEnd, bEnd: last[version].bEnd }));
}

/** Which comes first. An insertion comes before a change that starts at the same place. */
function earliest(hunks: readonly (Hunk | undefined)[]): number | undefined {
  let best: number | undefined;
  for (const [i, hunk] of hunks.entries()) {
    const other = best === undefined ? undefined : hunks[best];
    if (hunk && (!other || (hunk.aStart - other.aStart || hunk.aEnd - other.aEnd) < 0)) best = i;
  }
  return best;
}
