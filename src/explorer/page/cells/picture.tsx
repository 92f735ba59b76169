import type { VNode } from "preact";
import { escapeControls, formatBytes, formatCount } from "../../../files/display.js";
import { idOf } from "../store.js";
import { cut, shortId } from "../text.js";
import type { CellNode } from "./compare.js";

const BOX = { width: 140, height: 62 };
const GAP = 8;
const ROW = 112;
const TOP = 28;

/** How many cells of each version are drawn at one depth. */
const PER_SIDE = 3;
const MAX_ROWS = 12;

const SIDE = PER_SIDE * (BOX.width + GAP);
const SHARED_WIDTH = 150;
const WIDTH = 2 * SIDE + SHARED_WIDTH + 4 * GAP;
const CENTRES = { removed: SIDE / 2, shared: WIDTH / 2, added: WIDTH - SIDE / 2 };

interface Point {
  readonly x: number;
  readonly y: number;
}

/** The middle of the top edge of each cell that is drawn. Children of drawn cells are chosen first. */
function layOut(levels: readonly (readonly CellNode[])[]): Map<CellNode, Point> {
  const places = new Map<CellNode, Point>();
  for (const [depth, level] of levels.entries()) {
    const y = TOP + depth * ROW;
    const linked = new Set([...places.keys()].flatMap(({ status, children }) => (status === "shared" ? [] : children)));
    const inOrder = level.toSorted((a, b) => Number(linked.has(b)) - Number(linked.has(a)));
    for (const node of level) if (node.status === "shared") places.set(node, { x: CENTRES.shared, y });
    for (const status of ["removed", "added"] as const) {
      const drawn = inOrder.filter((node) => node.status === status).slice(0, PER_SIDE);
      for (const [i, node] of drawn.entries()) {
        places.set(node, { x: CENTRES[status] + (i - (drawn.length - 1) / 2) * (BOX.width + GAP), y });
      }
    }
  }
  return places;
}

/** Where the mark of a cell's link is, from the middle of the cell. */
function markOf(index: number, count: number): { left: number; width: number } {
  const width = Math.min((BOX.width - 16) / count, 14);
  return { left: (index - count / 2) * width, width };
}

function Edges({ node, places }: { node: CellNode; places: Map<CellNode, Point> }): VNode {
  const { x, y } = places.get(node) as Point;
  const edges = new Map<string, VNode>();
  for (const [i, child] of node.children.entries()) {
    const to = places.get(child);
    if (to === undefined) continue;
    const { left, width } = markOf(i, node.children.length);
    const [startX, startY] = [child.status === "shared" ? x : x + left + width / 2, y + BOX.height];
    const path = `M${startX} ${startY}C${startX} ${startY + 30} ${to.x} ${to.y - 30} ${to.x} ${to.y}`;
    edges.set(`${to.x} ${to.y}`, <path class={`edge ${child.status}`} d={path} />);
  }
  return <g>{[...edges.values()]}</g>;
}

function CellBox({ node, at }: { node: CellNode; at: Point }): VNode {
  const { status, details, error, children, digest } = node;
  const title = escapeControls(details?.title ?? (error ? "Cannot be read" : "Not read"));
  return (
    <g class={`cell ${error ? "bad" : status}`} transform={`translate(${at.x} ${at.y})`}>
      <title>{`${idOf(digest)}\n${title}\n${escapeControls(error?.message ?? details?.facts ?? "")}`}</title>
      <rect x={-BOX.width / 2} width={BOX.width} height={BOX.height} rx="6" />
      <text y="19">{cut(title, 18)}</text>
      <text y="35" class="note">
        {details ? `${formatBytes(details.bytes)}, ${formatCount(children.length, "link")}` : shortId(idOf(digest))}
      </text>
      {children.map((child, i) => {
        const { left, width } = markOf(i, children.length);
        return <rect key={i} class={`mark ${child.status}`} x={left} y="43" width={width * 0.8} height="13" />;
      })}
    </g>
  );
}

function Level({ level, depth, places }: { level: CellNode[]; depth: number; places: Map<CellNode, Point> }): VNode {
  const y = TOP + depth * ROW;
  const shared = level.filter(({ status }) => status === "shared").length;
  const hidden = (side: string): number => level.filter((node) => node.status === side && !places.has(node)).length;
  return (
    <g>
      {level.map((node) => {
        const at = node.status !== "shared" && places.get(node);
        return at && <CellBox key={node.digest} node={node} at={at} />;
      })}
      {shared > 0 && (
        <g class="cell shared" transform={`translate(${CENTRES.shared} ${y})`}>
          <rect x={-SHARED_WIDTH / 2} width={SHARED_WIDTH} height={BOX.height} rx="6" />
          <text y="27">{formatCount(shared, "shared cell")}</text>
          <text y="44" class="note">{`and all below ${shared === 1 ? "it" : "them"}`}</text>
        </g>
      )}
      {(["removed", "added"] as const).map(
        (side) =>
          hidden(side) > 0 && (
            <text
              key={side}
              class={`note more ${side}`}
              x={side === "removed" ? GAP : WIDTH - GAP}
              y={y + BOX.height + 15}
            >
              {`and ${hidden(side).toLocaleString("en-US")} more`}
            </text>
          ),
      )}
    </g>
  );
}

/** Two versions, a depth to a row: what only the first has on the left, what both have in the middle, and the rest on the right. */
export function Picture({ nodes }: { nodes: readonly CellNode[] }): VNode {
  const levels: CellNode[][] = [];
  for (const node of nodes) {
    levels[node.depth] ??= [];
    levels[node.depth].push(node);
  }
  const deeper = levels.splice(MAX_ROWS).length;
  const places = layOut(levels);
  const height = TOP + (levels.length - 1) * ROW + BOX.height + 24;
  return (
    <>
      {/* biome-ignore lint/a11y/noNoninteractiveTabindex: a keyboard can scroll only what it can focus */}
      <div class="card scroll" tabIndex={0}>
        <svg class="picture" viewBox={`0 0 ${WIDTH} ${height}`} role="img" aria-label="The cells of the two versions">
          {Object.entries({ removed: "Only before", shared: "In both", added: "Only after" }).map(([side, title]) => (
            <text key={side} class={`heading ${side}`} x={CENTRES[side as keyof typeof CENTRES]} y="14">
              {title}
            </text>
          ))}
          {[...places.keys()].map(
            (node) => node.status !== "shared" && <Edges key={node.digest} node={node} places={places} />,
          )}
          {levels.map((level, depth) => (
            <Level key={depth} level={level} depth={depth} places={places} />
          ))}
        </svg>
      </div>
      {deeper > 0 && <p class="note">{`${formatCount(deeper, "deeper level")} not drawn.`}</p>}
    </>
  );
}
