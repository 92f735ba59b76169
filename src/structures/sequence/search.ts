import type { Cell } from "../../cells/cell.js";
import { knownEqual, type Link, Stub } from "../../cells/loading/stub.js";
import type { Slot } from "../../cells/values/slot.js";
import type { Collection } from "../base/collection.js";
import { sameSlot } from "../values/slot-equality.js";

/** A node of any sequence: a branch has `children`, and a leaf has `items`. */
export interface SequenceNode extends Cell {
  readonly size: number;
  readonly children?: readonly Link<SequenceNode>[];
  readonly items?: readonly Slot[];
}

/** Whether a tree was loaded from a store or a proof, or is a small edit of one that was. */
export function isStored(top: Link<SequenceNode> | undefined): boolean {
  return top instanceof Stub || (top?.children?.some((child) => child instanceof Stub) ?? false);
}

/** Reads a sequence from one end, a subtree or an element at a time. */
class EndReader {
  private readonly stack: Link<SequenceNode>[] = [];
  /** What is left of the open leaf, with the next element last. */
  items: Slot[] = [];

  constructor(
    roots: readonly Link<SequenceNode>[],
    private readonly fromEnd: boolean,
  ) {
    this.stack.push(...this.nextLast(roots));
  }

  /** The next subtree, if no leaf is open. */
  get subtree(): Link<SequenceNode> | undefined {
    return this.items.length === 0 ? this.stack.at(-1) : undefined;
  }

  skip(): void {
    this.stack.pop();
  }

  open(): void {
    const node = (this.stack.pop() as Link<SequenceNode>).load();
    if (node.children) this.stack.push(...this.nextLast(node.children));
    else this.items = this.nextLast(node.items ?? []);
  }

  private nextLast<T>(list: readonly T[]): T[] {
    return this.fromEnd ? list.slice() : list.toReversed();
  }
}

/** How many elements two sequences share at their start, or at their end. Equal subtrees are skipped unread. */
export function sharedLength(
  aRoots: readonly Link<SequenceNode>[],
  bRoots: readonly Link<SequenceNode>[],
  fromEnd: boolean,
): number {
  const a = new EndReader(aRoots, fromEnd);
  const b = new EndReader(bRoots, fromEnd);
  for (let length = 0; ; ) {
    const x = a.subtree;
    const y = b.subtree;
    if ((!x && a.items.length === 0) || (!y && b.items.length === 0)) return length;
    if (x && y && knownEqual(x, y)) {
      length += x.size;
      a.skip();
      b.skip();
    } else if (x || y) {
      ((x?.size ?? -1) >= (y?.size ?? -1) ? a : b).open();
    } else if (sameSlot(a.items.pop() as Slot, b.items.pop() as Slot)) {
      length++;
    } else {
      return length;
    }
  }
}

/** Knuth–Morris–Pratt. Calls `found` at each match, overlaps included, until it returns true, and says whether it did. */
export function findPattern(
  text: Collection<unknown>,
  pattern: readonly Slot[],
  found: (index: number) => boolean,
): boolean {
  if (pattern.length === 0) {
    for (let index = 0; index <= text.size; index++) if (found(index)) return true;
    return false;
  }
  const fallback = [0];
  const advance = (matched: number, slot: Slot): number => {
    for (let length = matched; ; length = fallback[length - 1]) {
      if (length < pattern.length && sameSlot(pattern[length], slot)) return length + 1;
      if (length === 0) return 0;
    }
  };
  for (let i = 1; i < pattern.length; i++) fallback.push(advance(fallback[i - 1], pattern[i]));
  let matched = 0;
  const stopsAt = (slot: Slot, index: number): boolean => {
    matched = advance(matched, slot);
    return matched === pattern.length && found(index + 1 - matched);
  };
  return text.findSlot(stopsAt) >= 0;
}
