import { sameSlot } from "../../values/slot-equality.js";
import { type Hunk, hunkBetween, type Point, startOf } from "./hunk.js";
import type { Matcher } from "./matcher.js";

/** How many edits one search looks ahead. It tries about the square of this many positions. */
export const LOOK_AHEAD = 64;

export interface EditCosts {
  /** What adding or removing an element costs, where changing one costs 1. */
  readonly shift: number;
  /** Whether, of two scripts of one cost, the better keeps more elements. Otherwise it moves fewer. */
  readonly prefersKeeping: boolean;
  /** A shorter run of equal elements between two edits counts as changed. */
  readonly minRun: number;
}

export interface Script {
  readonly hunks: Hunk[];
  /** Where it stops: the end of the region, if the look-ahead was enough. */
  readonly end: Point;
  readonly isComplete: boolean;
  /** How many elements it keeps. */
  readonly kept: number;
}

/** One edit and the run of equal elements after it, which ends at `i` and `j`. */
interface Step {
  readonly i: number;
  readonly j: number;
  readonly run: number;
  readonly kept: number;
  readonly previous: Step | undefined;
}

/** A shorter run at the end of an unfinished script may be chance, so the script stops before it. */
const TRUSTED_RUN = 4;

/** Most runs end at once, so this many elements are compared directly before the trees are. */
const SHORT_RUN = 4;

/**
 * The cheapest script for a region whose first elements differ, or the start of a good one. This is Ukkonen's method:
 * for each cost in turn, it finds the furthest point that the cost reaches on each diagonal.
 */
export function shortestEdit(matcher: Matcher, region: Hunk, costs: EditCosts): Script {
  const { aEnd, bEnd } = region;
  const origin: Step = { i: region.aStart, j: region.bStart, run: 0, kept: 0, previous: undefined };
  // Row `cost` holds diagonal `k` at `cost + k`, where `k` is how many more elements were added than removed.
  const rows: (Step | undefined)[][] = [[origin]];
  let best = origin;
  for (let cost = 1; cost <= LOOK_AHEAD; cost++) {
    const row: (Step | undefined)[] = [];
    const shifted = cost - costs.shift;
    for (let k = -cost; k <= cost; k++) {
      let previous: Step | undefined;
      let i = -1;
      let j = -1;
      const consider = (from: Step | undefined, removed: number, added: number): void => {
        if (from === undefined || from.i + removed > aEnd || from.j + added > bEnd) return;
        const gain = from.i + removed - i;
        if (gain < 0 || (gain === 0 && !(costs.prefersKeeping && from.kept > (previous as Step).kept))) return;
        previous = from;
        i = from.i + removed;
        j = from.j + added;
      };
      consider(stepAt(rows, cost - 1, k), 1, 1);
      consider(stepAt(rows, shifted, k + 1), 1, 0);
      consider(stepAt(rows, shifted, k - 1), 0, 1);
      const step = previous && extendRun(matcher, previous, i, j, Math.min(aEnd - i, bEnd - j));
      row.push(step);
      if (step === undefined) continue;
      if (step.i === aEnd && step.j === bEnd) return scriptTo(step, region, costs, true);
      if (isNearerEnd(step, best, region)) best = step;
    }
    rows.push(row);
  }
  return scriptTo(lastTrusted(best), region, costs, false);
}

function stepAt(rows: readonly (Step | undefined)[][], cost: number, k: number): Step | undefined {
  return Math.abs(k) <= cost ? rows[cost][cost + k] : undefined;
}

function extendRun(matcher: Matcher, previous: Step, i: number, j: number, limit: number): Step {
  let run = 0;
  while (run < limit && run < SHORT_RUN && sameSlot(matcher.a.at(i + run), matcher.b.at(j + run))) run++;
  if (run === SHORT_RUN) run += matcher.run(i + run, j + run, limit - run);
  return { i: i + run, j: j + run, run, kept: previous.kept + run, previous };
}

/** By the longer of the two remainders, and then by how nearly they are of one length. */
function isNearerEnd(p: Step, q: Step, { aEnd, bEnd }: Hunk): boolean {
  const order = Math.max(aEnd - p.i, bEnd - p.j) - Math.max(aEnd - q.i, bEnd - q.j);
  return (order || Math.abs(aEnd - p.i - (bEnd - p.j)) - Math.abs(aEnd - q.i - (bEnd - q.j))) < 0;
}

function lastTrusted(last: Step): Step {
  let longest = last;
  for (let step: Step | undefined = last; step && longest.run < TRUSTED_RUN; step = step.previous) {
    if (step.run > longest.run) longest = step;
  }
  return longest;
}

function scriptTo(last: Step, region: Hunk, { minRun }: EditCosts, isComplete: boolean): Script {
  const hunks: Hunk[] = [];
  let end: Point = [last.i - last.run, last.j - last.run];
  for (let step = last.previous; step !== undefined; step = step.previous) {
    if (step.run < minRun) continue;
    hunks.push(hunkBetween([step.i, step.j], end));
    end = [step.i - step.run, step.j - step.run];
  }
  hunks.push(hunkBetween(startOf(region), end));
  return { hunks: hunks.reverse(), end: [last.i, last.j], isComplete, kept: last.kept };
}
