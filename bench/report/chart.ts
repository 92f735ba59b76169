import type { Line } from "./lines.js";
import { formatRatio } from "./table.js";

const WIDTH = 920;
const PLOT = { left: 440, right: 860, top: 84 };
const ROW_HEIGHT = 22;
const COLOURS = { met: "#1f6fb2", missed: "#d9730d", ink: "#1f2328", faint: "#656d76", grid: "#d8dee4" };

interface Bar {
  title: string;
  peer: string;
  ratio: number;
  target: number;
  colour: string;
}

const escapeXml = (content: string): string => content.replaceAll("&", "&amp;").replaceAll("<", "&lt;");

const text = (x: number, y: number, content: string, attributes = ""): string =>
  `<text x="${x}" y="${y}" ${attributes}>${escapeXml(content)}</text>`;

const upright = (x: number, top: number, bottom: number, colour: string, width = 1): string =>
  `<path d="M${x} ${top}V${bottom}" stroke="${colour}" stroke-width="${width}"/>`;

const box = (x: number, y: number, width: number, colour: string): string =>
  `<rect x="${x}" y="${y - 7}" width="${width}" height="14" fill="${colour}"/>`;

const barsOf = (lines: Line[]): Bar[] =>
  lines.flatMap(({ row, best, ratio, target, verdict }) => {
    if (!best || ratio === undefined || !target || !("atLeast" in target)) return [];
    const colour = verdict === "met" ? COLOURS.met : COLOURS.missed;
    return [{ title: row.title, peer: best.job.library.label, ratio, target: target.atLeast, colour }];
  });

const legend = (y: number): string[] => [
  box(16, y, 14, COLOURS.met),
  text(36, y + 4, "target met"),
  box(120, y, 14, COLOURS.missed),
  text(140, y + 4, "target missed"),
  upright(250, y - 9, y + 9, COLOURS.ink, 2),
  text(258, y + 4, "target"),
];

/** An SVG of each ratio that has a target against a peer: bars from 1× on a logarithmic axis. */
export function drawChart(lines: Line[]): string {
  const bars = barsOf(lines);
  const exponents = bars.flatMap(({ ratio, target }) => [Math.log2(ratio), Math.log2(target)]);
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
  const marks = bars.flatMap(({ title, peer, ratio, target, colour }, i) => {
    const y = PLOT.top + (i + 0.5) * ROW_HEIGHT;
    return [
      text(16, y + 4, title === bars[i - 1]?.title ? "" : title),
      text(PLOT.left - 12, y + 4, peer, `text-anchor="end" fill="${COLOURS.faint}"`),
      box(Math.min(x(1), x(ratio)), y, Math.max(2, Math.abs(x(ratio) - x(1))), colour),
      upright(x(target), y - 9, y + 9, COLOURS.ink, 2),
      text(WIDTH - 12, y + 4, formatRatio(ratio), 'text-anchor="end"'),
    ];
  });
  const title = "Speed of merkle-cells as a multiple of its peer's (further right is faster)";
  return [
    `<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 ${WIDTH} ${bottom + 16}" width="${WIDTH}" role="img"`,
    `font-family="Helvetica, Arial, sans-serif" font-size="12" fill="${COLOURS.ink}">`,
    `<title>${title}</title>`,
    '<rect width="100%" height="100%" fill="#fff"/>',
    text(16, 28, title, 'font-size="15" font-weight="bold"'),
    ...legend(52),
    ...grid,
    ...marks,
    "</svg>\n",
  ].join("\n");
}
