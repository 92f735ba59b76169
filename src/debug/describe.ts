import type { Storable } from "../cells/values/types.js";
import { caption, cellGraph, type GraphNode, type SurveyOptions } from "./cell-graph.js";

/**
 * The cells of a value or node as an indented tree: one a line, with its kind, figures and hash. It hashes the value,
 * and reads about `maxCells` cells however large that is. Over an asynchronous backend, call it in `store.resolve`.
 */
export function describe<T>(value: Storable<T>, options: SurveyOptions = {}): string {
  const lines: string[] = [];
  const listed = new Set<GraphNode>();
  const list = (one: GraphNode, branch: string, indent: string): void => {
    const { title, facts } = caption(one.cell);
    lines.push(`${branch}${title} (${facts}) ${one.cell.hash}`);
    const children = [...new Set(one.children)].filter((child) => child.isShown && !listed.has(child));
    for (const child of children) listed.add(child);
    const more = one.children.length - children.length;
    for (const [i, child] of children.entries()) {
      const isLast = more === 0 && i === children.length - 1;
      list(child, indent + (isLast ? "└─ " : "├─ "), indent + (isLast ? "   " : "│  "));
    }
    if (more === 0) return;
    const repeats = one.children.filter((child) => child.isShown).length - children.length;
    lines.push(`${indent}└─ … ${more} more${repeats > 0 ? `, ${repeats} of them to cells that are listed` : ""}`);
  };
  list(cellGraph([value], options).roots[0], "", "");
  return lines.join("\n");
}
