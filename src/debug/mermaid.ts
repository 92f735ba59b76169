import type { Storable } from "../cells/values/types.js";
import { caption, cellGraph, type GraphNode, type SurveyOptions } from "./cell-graph.js";

/** By the roots that reach a cell: the first, the second, or both. */
const CLASSES = [
  ["removed", "fill:#fde2e1,stroke:#b3261e,color:#000"],
  ["added", "fill:#dcf5e0,stroke:#1b7f37,color:#000"],
  ["shared", "fill:#eeeeee,stroke:#777777,color:#000"],
] as const;

/** Enough of a CID to tell the cells of one diagram apart. Its start is the same for all. */
const HASH_LETTERS = 8;

/**
 * The cells of a value as a Mermaid flowchart. Given two versions, it marks each cell `removed`, `added` or `shared`,
 * and opens only those that differ. It hashes the values, and reads about `maxCells` cells however large they are.
 * Over an asynchronous backend, call it in `store.resolve`.
 */
export function toMermaid<A, B>(a: Storable<A>, b?: Storable<B>, options: SurveyOptions = {}): string {
  const isPair = b !== undefined;
  const { roots, shown } = cellGraph(isPair ? [a, b] : [a], options);
  const ids = new Map(shown.map((one, index) => [one, `c${index}`]));
  const lines = shown.map(
    (one) => `${ids.get(one)}["${label(one)}"]${isPair ? `:::${CLASSES[one.sides - 1][0]}` : ""}`,
  );
  for (const [one, id] of ids) {
    const links = new Map<GraphNode, number>();
    for (const child of one.children) if (child.isShown) links.set(child, (links.get(child) ?? 0) + 1);
    for (const [child, count] of links) lines.push(`${id} -->${count > 1 ? `|"×${count}"|` : ""} ${ids.get(child)}`);
    const hidden = one.children.filter((child) => !child.isShown);
    const shared = hidden.filter((child) => child.isShared).length;
    const note = `${hidden.length} more${shared > 0 ? `, ${shared} shared` : ""}`;
    if (hidden.length > 0) lines.push(`${id} -.-> ${id}more(["${note}"])`);
  }
  if (isPair) {
    lines.push(`a(("a")) --> ${ids.get(roots[0])}`, `b(("b")) --> ${ids.get(roots[1])}`);
    for (const [name, style] of CLASSES) lines.push(`classDef ${name} ${style}`);
  }
  return ["graph TD", ...lines].join("\n  ");
}

function label({ cell }: GraphNode): string {
  const { title, facts } = caption(cell);
  return [title, facts, `…${String(cell.hash).slice(-HASH_LETTERS)}`].map(escapeText).join("<br/>");
}

/** Stored text must not be able to end a label, or put markup in it. */
function escapeText(text: string): string {
  return text.replace(/["#%&<>`\\$]/g, (char) => `#${char.charCodeAt(0)};`);
}
