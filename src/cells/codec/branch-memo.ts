import type { Link } from "../loading/stub.js";
import type { List } from "./list.js";
import type { CellWriter } from "./writer.js";

/** A node that writes one entry for each child: the link, and what it claims of that child and of nothing else. */
export interface Branch {
  readonly childList: List<Link | undefined>;
  /** `null` on a branch that an edit made and that is not written yet. One that no edit touched never has a memo. */
  memo: Memo | null | undefined;
  /** Writes nothing for a child that is absent. */
  writeEntry(writer: CellWriter, index: number): void;
}

/**
 * The entries that a branch last wrote. An edit changes one or two of them, and copying the rest from here saves two
 * cache misses and a loop over a string for each, which more than halves the time to hash a batch of edits.
 */
export interface Memo {
  /** The children that the entries are of. One that has been replaced is kept alive until the next write. */
  children: readonly (Link | undefined)[];
  readonly bytes: Uint8Array;
  /** Where each entry ends. */
  readonly ends: readonly number[];
}

/** Moves a branch's memo to the copy that an edit made of it, so a line of versions has one between them. */
export function inheritMemo<B extends Branch>(original: B, copy: B): B {
  copy.memo = original.memo ?? null;
  if (original.memo) original.memo = undefined;
  return copy;
}

/** Writes every entry. `holdsValues` says that they have keys or summaries too, which may have links of their own. */
export function writeEntries(writer: CellWriter, branch: Branch, holdsValues = false): void {
  const { childList: children, memo } = branch;
  if (!Array.isArray(children)) {
    children.writeWith(writer, children, undefined, (_writer, _list, index) => branch.writeEntry(writer, index));
    return;
  }
  if (memo === undefined || (writer.parts !== undefined && (holdsValues || memo?.children !== children))) {
    for (let i = 0; i < children.length; i++) branch.writeEntry(writer, i);
    return;
  }
  // A write that throws halfway must leave no memo that is half new.
  branch.memo = null;
  if (memo === null || !refresh(memo, writer, branch, children)) {
    branch.memo = record(writer, branch, children);
    return;
  }
  branch.memo = memo;
  writer.raw(memo.bytes);
  if (writer.parts !== undefined) for (const child of children) if (child !== undefined) writer.noteLink(child);
}

function record(writer: CellWriter, branch: Branch, children: Memo["children"]): Memo {
  const start = writer.position;
  const ends = new Array<number>(children.length);
  for (let i = 0; i < children.length; i++) {
    branch.writeEntry(writer, i);
    ends[i] = writer.position - start;
  }
  return { children, bytes: writer.buffer.slice(start, writer.position), ends };
}

/** Rewrites in the memo the entries of the children that are new. False if one has another length than before. */
function refresh(memo: Memo, writer: CellWriter, branch: Branch, children: Memo["children"]): boolean {
  const { children: before, bytes, ends } = memo;
  if (before.length !== children.length) return false;
  const scratch = writer.position;
  for (let i = 0; i < children.length; i++) {
    if (children[i] === before[i]) continue;
    branch.writeEntry(writer, i);
    const { buffer, position } = writer;
    const start = i === 0 ? 0 : ends[i - 1];
    writer.position = scratch;
    if (position - scratch !== ends[i] - start) return false;
    for (let from = scratch, to = start; from < position; ) bytes[to++] = buffer[from++];
  }
  memo.children = children;
  return true;
}
