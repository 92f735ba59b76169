import { existsSync, mkdirSync, readFileSync, writeFileSync } from "node:fs";
import { availableParallelism, cpus, totalmem, type } from "node:os";
import { rootPath } from "../runner/paths.js";
import { installedVersion, programVersion } from "../runner/prepare.js";
import { jobsOf } from "../runner/row.js";
import { drawChart } from "./chart.js";
import type { Line, Summary } from "./lines.js";
import { withResults } from "./page.js";
import { formatCost, formatFigures, markdown } from "./table.js";

function hardware(): string {
  const memory = `${Math.round(totalmem() / 2 ** 30)} GiB`;
  const processor = `${cpus()[0]?.model.trim() ?? "an unknown processor"}, ${availableParallelism()} cores`;
  return `${processor}, ${memory}, ${type()} ${process.arch}, Node ${process.versions.node}`;
}

function peerVersions(lines: Line[]): string {
  const libraries = new Set(lines.flatMap(({ row }) => jobsOf(row)).map(({ library }) => library));
  const versions = [...libraries].flatMap(({ package: name, program }) => {
    if (name) return `${name} ${installedVersion(name)}`;
    return program ? `${program} ${programVersion(program) ?? "(not installed)"}` : [];
  });
  return [...new Set(versions)].sort().join(", ");
}

/** The rows that are marked for the README, each with all that it is compared with. */
function headlines(lines: Line[]): string {
  const rows = [...new Set(lines.map(({ row }) => row))].filter((row) => row.isHeadline);
  const body = rows.map((row) => {
    const own = lines.filter((line) => line.row === row);
    const cost = (summary: Summary | undefined): string =>
      summary ? formatCost(summary.median, row.unit ?? "time") : "";
    const peers = own.flatMap(({ best }) => (best?.job.library.module.startsWith("peers/") ? [best] : []));
    return [
      row.title,
      cost(own[0].ours),
      peers.map(({ job, summary }) => `${job.library.label}: ${cost(summary)}`).join(", "),
    ];
  });
  return markdown(["Work", "merkle-cells", "Beside it"], body);
}

/** Rewrites the results in docs/performance.md, the chart beside it, and the headline figures in the README. */
export function writeDocs(lines: Line[], passes: number): void {
  const results = [
    "![Each ratio against a peer, as a bar](performance.svg)",
    formatFigures(lines),
    "Each figure is a median, ± half the range between the quartiles. A ratio is the other figure over ours, so above 1× " +
      "we lead; against itself it is the cost at the larger size over the cost at the smaller.",
    `Measured with \`npm run bench -- --write --passes ${passes}\` on ${hardware()}.`,
    `Peers: ${peerVersions(lines)}.`,
  ].join("\n\n");
  const path = rootPath("docs", "performance.md");
  const page = withResults(existsSync(path) ? readFileSync(path, "utf8") : "# Performance\n", results);
  mkdirSync(rootPath("docs"), { recursive: true });
  writeFileSync(path, page);
  writeFileSync(rootPath("docs", "performance.svg"), drawChart(lines));
  writeFileSync(rootPath("README.md"), withResults(readFileSync(rootPath("README.md"), "utf8"), headlines(lines)));
}
