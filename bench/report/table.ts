import type { Outcome } from "../measure/case.js";
import { jobsOf, keyOf, type Row, type Target, type Unit } from "../runner/row.js";
import { type Line, type Summary, summarise } from "./lines.js";

const threeDigits = (n: number): string => n.toLocaleString("en", { maximumSignificantDigits: 3 });

export const formatRatio = (ratio: number): string => `${threeDigits(ratio)}×`;

export function formatCost(cost: number, unit: Unit): string {
  if (unit === "bytes") return `${threeDigits(cost)} B`;
  if (unit === "size") return `${threeDigits(cost / 1e6)} MB`;
  if (unit === "throughput") return `${threeDigits(1000 / cost)} MB/s`;
  const step = [1e3, 1e6, 1e9].filter((limit) => cost >= limit * 0.9995).length;
  return `${threeDigits(cost / 1000 ** step)} ${["ns", "µs", "ms", "s"][step]}`;
}

function formatSummary(summary: Summary | undefined, unit: Unit = "time"): string {
  if (!summary) return "";
  if (unit === "size") return formatCost(summary.median, unit);
  const spread = summary.spread === undefined ? "(1 round)" : `±${Math.round(summary.spread * 100)}%`;
  return `${formatCost(summary.median, unit)} ${spread}`;
}

function formatTarget(target: Target | undefined): string {
  if (!target) return "";
  return "atMost" in target ? `≤ ${formatRatio(target.atMost)}` : `≥ ${formatRatio(target.atLeast)}`;
}

/** Markdown, padded so that it reads as well in a terminal. */
export function markdown(header: string[], body: string[][]): string {
  const cells = body.map((row) => row.map((cell) => cell.replaceAll("|", "\\|")));
  const widths = header.map((title, i) => Math.max(title.length, ...cells.map((row) => row[i].length)));
  const format = (row: string[]): string => `| ${row.map((cell, i) => cell.padEnd(widths[i])).join(" | ")} |`;
  return [header, widths.map((width) => "-".repeat(width)), ...cells].map(format).join("\n");
}

const COLUMNS = ["Workload", "merkle-cells", "Against", "Its figure", "Ratio"];

function figuresOf({ row, ours, best, ratio }: Line, i: number, lines: Line[]): string[] {
  return [
    ...(lines[i - 1]?.row === row ? ["", ""] : [row.title, formatSummary(ours, row.unit)]),
    best?.job.library.label ?? "",
    formatSummary(best?.summary, row.unit),
    ratio === undefined ? "" : formatRatio(ratio),
  ];
}

function withReasons(table: string, lines: Line[]): string {
  const reasons = lines
    .filter(({ reason }) => reason)
    .map((line) => `- ${line.row.title}: ${line.verdict}, ${line.reason}`);
  return [table, [...new Set(reasons)].join("\n")].filter(Boolean).join("\n\n");
}

/** The table for the manual, which has no targets. */
export const formatFigures = (lines: Line[]): string => withReasons(markdown(COLUMNS, lines.map(figuresOf)), lines);

/** The table for the terminal. */
export function formatTable(lines: Line[]): string {
  const body = lines.map((line, i) => [...figuresOf(line, i, lines), formatTarget(line.target), line.verdict ?? ""]);
  const count = (verdict: Line["verdict"]): number => lines.filter((line) => line.verdict === verdict).length;
  const tally = `${count("met")} met, ${count("missed")} missed, ${count("skipped")} skipped, ${count("failed")} failed.`;
  return `${withReasons(markdown([...COLUMNS, "Target", "Result"], body), lines)}\n\n${tally}`;
}

/** Every library's figure, where the main table has only the best peer's. */
export function formatDetails(rows: Row[], outcomes: Map<string, Outcome>): string {
  return markdown(
    ["Workload", "Library", "Median", "Rounds"],
    rows.flatMap((row) =>
      jobsOf(row).flatMap((job) => {
        const outcome = outcomes.get(keyOf(job));
        if (!outcome || !("samples" in outcome)) return [];
        const { samples } = outcome;
        return [[row.id, job.library.label, formatSummary(summarise(samples), row.unit), String(samples.length)]];
      }),
    ),
  );
}
