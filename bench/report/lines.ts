import type { Outcome } from "../measure/case.js";
import { type Comparison, type Job, keyOf, type Row, type Target } from "../runner/row.js";

export interface Summary {
  median: number;
  /** Half the range between the quartiles, as a share of the median. One round has none. */
  spread: number | undefined;
}

/** One comparison of one row, judged. */
export interface Line {
  row: Row;
  ours?: Summary;
  best?: { job: Job; summary: Summary };
  /** The other's cost over ours; for growth, ours over the other's. */
  ratio?: number;
  target?: Target;
  verdict?: "met" | "missed" | "skipped" | "failed";
  reason?: string;
}

export function summarise(samples: number[]): Summary {
  const sorted = samples.toSorted((a, b) => a - b);
  const quantile = (share: number): number => {
    const at = share * (sorted.length - 1);
    return sorted[Math.floor(at)] + (at % 1) * (sorted[Math.ceil(at)] - sorted[Math.floor(at)]);
  };
  const median = quantile(0.5);
  return { median, spread: sorted.length > 1 ? (quantile(0.75) - quantile(0.25)) / 2 / median : undefined };
}

function judge(row: Row, { against, target, isGrowth }: Comparison, outcomes: Map<string, Outcome>): Line {
  const line: Line = { row, target };
  for (const job of [row.ours, ...against]) {
    const outcome = outcomes.get(keyOf(job)) ?? { failed: "it did not run" };
    if ("failed" in outcome) {
      line.verdict = "failed";
      line.reason = `${job.library.label}: ${outcome.failed}`;
    } else if ("skipped" in outcome) {
      line.verdict ??= "skipped";
      line.reason ??= outcome.skipped;
    } else {
      const summary = summarise(outcome.samples);
      if (job === row.ours) line.ours = summary;
      else if (!line.best || summary.median < line.best.summary.median) line.best = { job, summary };
    }
  }
  // A peer that did not run might have been the fastest, so there is no ratio without it.
  if (line.verdict || !line.ours || !line.best) return line;

  const lead = line.best.summary.median / line.ours.median;
  line.ratio = isGrowth ? line.ours.median / line.best.summary.median : lead;
  if (target) {
    const isMet = "atMost" in target ? line.ratio <= target.atMost : line.ratio >= target.atLeast;
    line.verdict = isMet ? "met" : "missed";
  }
  return line;
}

export const linesOf = (rows: Row[], outcomes: Map<string, Outcome>): Line[] =>
  rows.flatMap((row) =>
    (row.comparisons.length > 0 ? row.comparisons : [{ against: [] }]).map((each) => judge(row, each, outcomes)),
  );
