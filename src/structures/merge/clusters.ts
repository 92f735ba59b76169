import { endOf, growthOf, type Hunk, hunkBetween, startOf } from "../diff/sequences/hunk.js";

/** Hunks of two sides that overlap in the base, or one hunk that overlaps none. */
export interface Cluster {
  /** By side. */
  readonly hunks: readonly (readonly Hunk[])[];
  /** By side: all of the base that the cluster covers, and what that side has in its place. */
  readonly spans: readonly Hunk[];
}

/** Groups the hunks of two sides, in the order of the base. Swapping the sides gives the same groups. */
export function* clustersOf(sides: readonly (readonly Hunk[])[]): Generator<Cluster> {
  const next = [0, 0];
  /** How far each side's positions are ahead of the base's, after the hunks taken so far. */
  const ahead = [0, 0];
  const waiting = (side: number): Hunk | undefined => sides[side][next[side]];
  for (let first = earlier(waiting(0), waiting(1)); first !== undefined; first = earlier(waiting(0), waiting(1))) {
    const hunks: Hunk[][] = [[], []];
    const [start] = startOf(waiting(first) as Hunk);
    const starts = ahead.map((by) => start + by);
    let end = start;
    for (let side: number | undefined = first; side !== undefined; ) {
      const hunk = sides[side][next[side]++];
      hunks[side].push(hunk);
      ahead[side] += growthOf(hunk);
      end = Math.max(end, endOf(hunk)[0]);
      side = [0, 1].find((one) => overlap(hunks[1 - one].at(-1), waiting(one)));
    }
    yield { hunks, spans: starts.map((from, side) => hunkBetween([start, from], [end, end + ahead[side]])) };
  }
}

/** Which comes first. An insertion comes before a change that starts at the same place. */
function earlier(p: Hunk | undefined, q: Hunk | undefined): number | undefined {
  if (p === undefined || q === undefined) return p ? 0 : q ? 1 : undefined;
  return (p.aStart - q.aStart || p.aEnd - q.aEnd) <= 0 ? 0 : 1;
}

/** Hunks that only touch overlap if both add elements, since nothing says whose come first. */
function overlap(p: Hunk | undefined, q: Hunk | undefined): boolean {
  if (p === undefined || q === undefined || p.aStart > q.aEnd || q.aStart > p.aEnd) return false;
  return (p.aStart < q.aEnd && q.aStart < p.aEnd) || (growthOf(p) > 0 && growthOf(q) > 0);
}
