import type { Cell } from "../../../cells/cell.js";
import { encodeWithLinks } from "../../../cells/codec/links.js";
import { Ref } from "../../../cells/ref.js";
import { caption, cellGraph, type GraphNode, type SurveyOptions } from "../../../debug/cell-graph.js";
import { describe } from "../../../debug/describe.js";
import { toMermaid } from "../../../debug/mermaid.js";
import { internalsOf } from "../../../store/internals.js";
import type { Store } from "../../../store/store.js";
import type { AddCommand } from "../../context.js";
import { REV_HELP, wholeNumber } from "../../options.js";
import { findRev } from "../../rev.js";

interface Flags extends SurveyOptions {
  readonly mermaid?: boolean;
}

/** By the versions that reach a cell: the first, the second, or both. */
const STATUSES = ["removed", "added", "shared"] as const;

export const addInspect: AddCommand = (program, context) => {
  program
    .command("inspect")
    .description("show the cells that a value is made of, or those that two versions differ in and share")
    .argument("<rev>", `${REV_HELP}, which may be that of any cell of a value`)
    .argument("[other]", "a second version")
    .option("--mermaid", "draw a Mermaid flowchart")
    .option("--max-cells <count>", "the most cells to show", wholeNumber(1), 100)
    .option("--max-width <count>", "the most cells to show at one depth", wholeNumber(1), 16)
    .action(async (rev: string, other: string | undefined, flags: Flags) => {
      const store = await context.openStore();
      const roots = [await rootOf(store, rev)];
      if (other !== undefined) roots.push(await rootOf(store, other));
      const [json, text] = await store.resolve(() => {
        const cells = cellGraph(roots, flags).shown.map((one) => detailsOf(one, roots.length > 1));
        const mermaid = flags.mermaid ? toMermaid(roots[0], roots.at(1), flags) : undefined;
        const text = mermaid ?? (roots.length > 1 ? cells.map(pairLine).join("\n") : describe(roots[0], flags));
        return [{ roots: roots.map((root) => root.hash), cells, mermaid }, text] as const;
      });
      await context.result(json, ...text.split("\n"));
    });
};

async function rootOf(store: Store, rev: string): Promise<Cell> {
  const { commit, hash } = await findRev(store, rev);
  // For a value that is gone, this gives the error that says why.
  if (commit) await store.checkout(commit);
  return internalsOf(store).loadCell(hash.digest);
}

interface Details {
  readonly hash: string;
  readonly title: string;
  readonly facts: string;
  readonly bytes: number;
  readonly links: readonly string[];
  readonly status?: string;
}

function detailsOf({ cell, sides }: GraphNode, isPair: boolean): Details {
  const links = encodeWithLinks(cell).links.map((link) => String(new Ref(link).hash));
  const status = isPair ? STATUSES[sides - 1] : undefined;
  return { hash: String(cell.hash), ...caption(cell), bytes: cell.byteLength, links, status };
}

const pairLine = ({ status = "", title, facts, hash }: Details): string =>
  `${status.padEnd(7)}  ${title} (${facts}) ${hash}`;
