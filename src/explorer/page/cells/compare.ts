import { encodeWithLinks } from "../../../cells/codec/links.js";
import { linkDigest } from "../../../cells/validate.js";
import { caption } from "../../../debug/cell-graph.js";
import type { Digest } from "../../../encoding/hash.js";
import type { CommitCell } from "../../../store/heads/commit.js";
import { internalsOf } from "../../../store/internals.js";
import { checkout, store, toError } from "../store.js";

export type Status = "removed" | "added" | "shared";

/** A cell that one of two versions reaches. */
export interface CellNode {
  readonly digest: Digest;
  readonly depth: number;
  status: Status;
  /** These are known once the cell has been read. A shared cell is not read. */
  children: readonly CellNode[];
  details?: { readonly title: string; readonly facts: string; readonly bytes: number };
  error?: Error;
}

export interface Total {
  readonly cells: number;
  readonly bytes: number;
  /** Whether some cells were not read, so that the figures are not final. */
  readonly isPartial: boolean;
}

const BATCH = 256;

function reach(node: CellNode, status: Status): void {
  if (node.status === status || node.status === "shared") return;
  node.status = "shared";
  for (const child of node.children) reach(child, "shared");
}

/**
 * The cells of two versions, from the roots down, without opening those that both are seen to reach. It reads at most
 * `limit` cells. A cell that also lies inside a shared part is not seen there, and so counts as added or removed.
 */
export async function compareCells(
  before: CommitCell | undefined,
  after: CommitCell,
  limit: number,
  signal: AbortSignal,
): Promise<CellNode[]> {
  const known = new Map<Digest, CellNode>();
  const queue: CellNode[] = [];
  const meet = (digest: Digest, status: Status, depth: number): CellNode => {
    const node = known.get(digest) ?? { digest, depth, status, children: [] };
    if (!known.has(digest)) queue.push(node);
    known.set(digest, node);
    reach(node, status);
    return node;
  };
  // For a value that has been collected, this gives the error that says so.
  await Promise.all([before && checkout(before), checkout(after)]);
  if (before) meet(before.value, "removed", 0);
  meet(after.value, "added", 0);
  for (let next = 0, left = limit; next < queue.length && left > 0 && !signal.aborted; ) {
    const { depth } = queue[next];
    const batch: CellNode[] = [];
    for (; queue[next]?.depth === depth && batch.length < Math.min(BATCH, left); next++) {
      if (queue[next].status !== "shared") batch.push(queue[next]);
    }
    left -= batch.length;
    const cells = await Promise.all(batch.map(({ digest }) => internalsOf(store).loadCell(digest).catch(toError)));
    for (const [i, cell] of cells.entries()) {
      const node = batch[i];
      if (cell instanceof Error) node.error = cell;
      else {
        const { bytes, links } = encodeWithLinks(cell);
        const titles = await store.resolve(() => caption(cell)).catch(() => ({ title: "Value", facts: "" }));
        node.details = { ...titles, bytes: bytes.length };
        node.children = links.map((link) => meet(linkDigest(link), node.status, depth + 1));
      }
    }
  }
  return queue;
}

export function totalOf(nodes: readonly CellNode[], status: Status): Total {
  const chosen = nodes.filter((node) => node.status === status);
  const bytes = chosen.reduce((sum, { details }) => sum + (details?.bytes ?? 0), 0);
  const read = chosen.filter(({ details }) => details !== undefined);
  return { cells: read.length, bytes, isPartial: read.length < chosen.length };
}
