import { existsSync, mkdirSync, readFileSync, writeFileSync } from "node:fs";
import { availableParallelism, cpus, totalmem, type } from "node:os";
import { rootPath } from "../runner/paths.js";
import { installedVersion, programVersion } from "../runner/prepare.js";
import { jobsOf } from "../runner/row.js";
import { drawChart } from "./chart.js";
import type { Line } from "./lines.js";
import { withResults } from "./page.js";
import { formatTable } from "./table.js";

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

/** Rewrites the results in docs/performance.md, and the chart beside it. */
export function writeDocs(lines: Line[], passes: number): void {
  const results = [
    "![Speed as a multiple of each peer's, with the targets](performance.svg)",
    formatTable(lines),
    "Each figure is a median, ± half the range between the quartiles. A ratio is the other figure over ours, so above 1× " +
      "we lead; in the growth rows it is the time for 1,000,000 elements over the time for 100,000.",
    `Measured with \`npm run bench -- --write --passes ${passes}\` on ${hardware()}.`,
    `Peers: ${peerVersions(lines)}.`,
  ].join("\n\n");
  const path = rootPath("docs", "performance.md");
  const page = withResults(existsSync(path) ? readFileSync(path, "utf8") : "# Performance\n", results);
  mkdirSync(rootPath("docs"), { recursive: true });
  writeFileSync(path, page);
  writeFileSync(rootPath("docs", "performance.svg"), drawChart(lines));
}
