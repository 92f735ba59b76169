import { Cell } from "../cells/cell.js";
import { encodeWithLinks } from "../cells/codec/links.js";
import * as Kind from "../cells/kind-numbers.js";
import type { Link } from "../cells/loading/stub.js";
import { linkDigest } from "../cells/validate.js";
import type { Digest } from "../encoding/hash.js";
import { printSlot } from "../structures/values/print.js";
import { rootCell } from "../structures/values/value-api.js";

/** Bounds on what is shown, and so on what is read. */
export interface SurveyOptions {
  /** The most cells in all. 100 by default. */
  readonly maxCells?: number;
  /** The most cells at one depth. 16 by default. */
  readonly maxWidth?: number;
}

/** A cell that is shown, or that a shown cell links to. @internal */
export class GraphNode {
  /** Has bit `i` set if root `i` is known to reach this cell. */
  sides = 0;
  isShown = false;
  /** Every link in order, if the cell was opened. */
  children: readonly GraphNode[] = [];

  constructor(readonly link: Link) {}

  get cell(): Cell {
    return this.link.load();
  }

  get isShared(): boolean {
    return this.sides === 3;
  }

  reach(sides: number): void {
    if ((this.sides | sides) === this.sides) return;
    this.sides |= sides;
    for (const child of this.children) child.reach(sides);
  }
}

/**
 * Picks the cells to show under one root or two, a depth at a time. Cells that both roots reach are not opened, and
 * come last in the choice, so the paths to a difference are shown however large the values are.
 * @internal
 */
export function cellGraph(
  values: readonly unknown[],
  options: SurveyOptions,
): { roots: GraphNode[]; shown: GraphNode[] } {
  const { maxCells = 100, maxWidth = 16 } = options;
  if (!(maxCells >= 1 && maxWidth >= 1)) throw new RangeError("maxCells and maxWidth are at least 1");
  const known = new Map<Digest, GraphNode>();
  const meet = (link: Link, sides: number): GraphNode => {
    const digest = linkDigest(link);
    const met = known.get(digest) ?? new GraphNode(link);
    known.set(digest, met);
    met.reach(sides);
    return met;
  };
  const roots = values.map((value, side) => meet(value instanceof Cell ? value : rootCell(value), 1 << side));
  const shown: GraphNode[] = [];
  for (let level = [...new Set(roots)]; level.length > 0; ) {
    for (const one of level) {
      one.isShown = true;
      shown.push(one);
    }
    const opened = level.filter((one) => !one.isShared);
    for (const one of opened) one.children = encodeWithLinks(one.cell).links.map((link) => meet(link, one.sides));
    const wanted = new Set([false, true].flatMap((isShared) => inTurn(opened, isShared)));
    level = [...wanted].slice(0, Math.max(0, Math.min(maxWidth, maxCells - shown.length)));
  }
  return { roots, shown };
}

/** Each parent's first child that is yet to be shown, then each one's second, and so on. */
function inTurn(parents: readonly GraphNode[], isShared: boolean): GraphNode[] {
  return parents
    .flatMap(({ children }) => [...children.filter((child) => !child.isShown && child.isShared === isShared).entries()])
    .sort((a, b) => a[0] - b[0])
    .map(([, child]) => child);
}

const PREVIEW_LENGTH = 60;

/** What kind of cell it is, and its figures. @internal */
export function caption(cell: Cell): { title: string; facts: string } {
  const { codec } = cell;
  if (codec === undefined) return { title: printSlot(cell, PREVIEW_LENGTH), facts: `${cell.byteLength} B` };
  const name = Object.entries(Kind).find(([, kind]) => kind === codec.kind)?.[0] ?? `kind ${codec.kind}`;
  const { size, height, prefix } = cell as { size?: number; height?: number; prefix?: string };
  const facts = [
    codec.name !== undefined && cell.isValue && `measure ${printSlot(codec.name, PREVIEW_LENGTH)}`,
    height && `height ${height}`,
    prefix && `prefix ${prefix}`,
    size !== undefined && `size ${size}`,
    `${cell.byteLength} B`,
  ];
  const title = codec.kind === Kind.blob ? "ChunkedBlob" : name[0].toUpperCase() + name.slice(1);
  return { title, facts: facts.filter(Boolean).join(", ") };
}
