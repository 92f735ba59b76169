import type { VNode } from "preact";
import { useState } from "preact/hooks";
import { escapeControls, formatBytes } from "../../../files/display.js";
import type { ChunkedBlob } from "../../../structures/blob/blob.js";
import { diff } from "../../../structures/diff/diff.js";
import { RrbVector } from "../../../structures/rrb-vector/rrb-vector.js";
import { Loaded } from "../loaded.js";
import { store } from "../store.js";
import { cut } from "../text.js";
import { asText } from "../value/content.js";

const MAX_BYTES = 1_000_000;
const MAX_LINES = 1000;
const LINE_LENGTH = 2000;

async function linesOf(blob: ChunkedBlob): Promise<RrbVector<string> | undefined> {
  const text = blob.size <= MAX_BYTES ? asText(await store.resolve(() => blob.toBytes()), true) : undefined;
  return text === undefined ? text : RrbVector.from(text.split(/(?<=\n)/).filter(Boolean));
}

/** The lines that went and came, each with its number in its own version. */
async function changedLines(before: ChunkedBlob, after: ChunkedBlob): Promise<VNode> {
  const [a, b] = await Promise.all([linesOf(before), linesOf(after)]);
  if (!a || !b) return <p class="note">{`Only text files of up to ${formatBytes(MAX_BYTES)} are compared by line.`}</p>;
  const show = (sign: string, index: number, line: unknown): string =>
    `${String(index + 1).padStart(5)} ${sign} ${escapeControls(cut(String(line).replace(/\n$/, ""), LINE_LENGTH), "\t")}`;
  const lines: VNode[] = [];
  let gained = 0;
  for (const change of diff(a, b)) {
    if (lines.length >= MAX_LINES) {
      lines.push(<span class="note">There are more.</span>);
      break;
    }
    const index = change.path[0] as number;
    if (change.type !== "add") lines.push(<del>{show("-", index - gained, change.before)}</del>);
    if (change.type !== "remove") lines.push(<ins>{show("+", index, change.after)}</ins>);
    gained += { add: 1, remove: -1, change: 0 }[change.type];
  }
  return <pre class="lines">{lines}</pre>;
}

/** Two versions of a file, which are read only when this is opened. */
export function ChangedLines({ before, after }: { before: ChunkedBlob; after: ChunkedBlob }): VNode {
  const [isOpen, setOpen] = useState(false);
  return (
    <details onToggle={({ currentTarget }) => setOpen(currentTarget.open)}>
      <summary>Lines</summary>
      {isOpen && (
        <Loaded load={() => changedLines(before, after)} on={[before, after]}>
          {(lines) => lines}
        </Loaded>
      )}
    </details>
  );
}
