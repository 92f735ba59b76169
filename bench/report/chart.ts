import type { Line } from "./lines.js";
import { formatRatio } from "./table.js";

const WIDTH = 920;
const PLOT = { left: 500, right: 860, top: 64 };
const ROW_HEIGHT = 22;
const COLOURS = { ahead: "#1f6fb2", behind: "#d9730d", ink: "#1f2328", faint: "#656d76", grid: "#d8dee4" };

interface Bar {
  title: string;
  peer: string;
  ratio: number;
}

const escapeXml = (content: string): string => content.replaceAll("&", "&amp;").replaceAll("<", "&lt;");

const text = (x: number, y: number, content: string, attributes = ""): string =>
  `<text x="${x}" y="${y}" ${attributes}>${escapeXml(content)}</text>`;

const upright = (x: number, top: number, bottom: number, colour: string): string =>
  `<path d="M${x} ${top}V${bottom}" stroke="${colour}"/>`;

const box = (x: number, y: number, width: number, colour: string): string =>
  `<rect x="${x}" y="${y - 7}" width="${width}" height="14" fill="${colour}"/>`;

/** Floors, growth and earlier releases are in the table only. */
const barsOf = (lines: Line[]): Bar[] =>
  lines.flatMap(({ row, best, ratio }) => {
    if (!best?.job.library.module.startsWith("peers/") || ratio === undefined) return [];
    return [{ title: row.title.replaceAll("`", ""), peer: best.job.library.label, ratio }];
  });

/** An SVG of each ratio against a peer: bars from 1× on a logarithmic axis. */
export function drawChart(lines: Line[]): string {
  const bars = barsOf(lines);
  const exponents = bars.map(({ ratio }) => Math.log2(ratio));
  const low = Math.floor(Math.min(-1, ...exponents));
  const high = Math.ceil(Math.max(1, ...exponents));
  const x = (ratio: number): number =>
    Math.round(PLOT.left + ((Math.log2(ratio) - low) / (high - low)) * (PLOT.right - PLOT.left));
  const bottom = PLOT.top + bars.length * ROW_HEIGHT;

  const grid = Array.from({ length: high - low + 1 }, (_, i) => 2 ** (low + i)).flatMap((ratio) => [
    upright(x(ratio), PLOT.top, bottom, ratio === 1 ? COLOURS.faint : COLOURS.grid),
    text(
      x(ratio),
      PLOT.top - 8,
      ratio < 1 ? `1/${1 / ratio}` : `${ratio}×`,
      `text-anchor="middle" fill="${COLOURS.faint}"`,
    ),
  ]);
  const marks = bars.flatMap(({ title, peer, ratio }, i) => {
    const y = PLOT.top + (i + 0.5) * ROW_HEIGHT;
    return [
      text(16, y + 4, title === bars[i - 1]?.title ? "" : title),
      text(PLOT.left - 12, y + 4, peer, `text-anchor="end" fill="${COLOURS.faint}"`),
      box(
        Math.min(x(1), x(ratio)),
        y,
        Math.max(2, Math.abs(x(ratio) - x(1))),
        ratio >= 1 ? COLOURS.ahead : COLOURS.behind,
      ),
      text(WIDTH - 12, y + 4, formatRatio(ratio), 'text-anchor="end"'),
    ];
  });
  const title = "merkle-cells against its peers (to the right of 1× it is faster, or smaller)";
  return [
    `<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 ${WIDTH} ${bottom + 16}" width="${WIDTH}" role="img"`,
    `font-family="Helvetica, Arial, sans-serif" font-size="12" fill="${COLOURS.ink}">`,
    `<title>${title}</title>`,
    '<rect width="100%" height="100%" fill="#fff"/>',
    text(16, 28, title, 'font-size="15" font-weight="bold"'),
    ...grid,
    ...marks,
    "</svg>\n",
  ].join("\n");
}
