import { knownEqual } from "../../cells/loading/stub.js";
import { type Slot, slotDigest } from "../../cells/values/slot.js";
import { sameSlot, sameSlots } from "../values/slot-equality.js";
import { copyEntry, fromChildren, fromRun, splitRun } from "./build.js";
import { digitAt, emptyLeaf, SetLeaf, type Trie, type TrieNode } from "./leaf-and-branch.js";

/** Which entries of two tries to keep: those in the first alone, in the second alone, and in both. */
export interface Operation {
  readonly first: boolean;
  readonly second: boolean;
  readonly both: boolean;
  /** For maps: the value of a key that both have. */
  readonly merge?: (first: Slot, second: Slot, key: Slot) => Slot;
  /** Whether `merge` must see equal entries too, so that equal subtrees cannot be skipped. */
  readonly visitsEqual?: boolean;
}

/** Combines two tries, skipping equal subtrees unread. If the result is `a`'s content, it is `a`. */
export function combine(a: Trie | undefined, b: Trie | undefined, operation: Operation, prefix = ""): Trie | undefined {
  if (a === undefined) return operation.second ? b : undefined;
  if (b === undefined) return operation.first ? a : undefined;
  if (!operation.visitsEqual && knownEqual(a, b)) return operation.both ? a : undefined;
  const x = a.load();
  const y = b.load();
  if (x instanceof SetLeaf && y instanceof SetLeaf) {
    const run = combineLeaves(x, y, operation);
    const isSame = sameSlots(run.keys, x.keys) && sameSlots(run.values ?? [], x.values ?? []);
    return isSame ? a : run.size === 0 ? undefined : fromRun(run, 0, run.size, prefix);
  }
  const ours = childrenOf(x, prefix);
  const theirs = childrenOf(y, prefix);
  const children = ours.map((child, digit) => combine(child, theirs[digit], operation, prefix + digit.toString(16)));
  return rejoin(a, x.isMap, prefix, ours, children);
}

/** A node's entries by their next digit. A leaf is split for the purpose. */
export function childrenOf(node: TrieNode, prefix: string): (Trie | undefined)[] {
  return node instanceof SetLeaf ? splitRun(node, 0, node.size, prefix) : node.children;
}

function rejoin(
  trie: Trie,
  isMap: boolean,
  prefix: string,
  before: (Trie | undefined)[],
  after: (Trie | undefined)[],
): Trie | undefined {
  if (after.every((child, digit) => child === before[digit])) return trie;
  const node = fromChildren(isMap, prefix, after);
  return node.size === 0 ? undefined : node;
}

/** Walks two leaves together in hash order, giving the index in each, or -1 where one lacks the key. */
export function pairUp(a: SetLeaf, b: SetLeaf, fn: (inA: number, inB: number) => void): void {
  for (let i = 0, j = 0; i < a.size || j < b.size; ) {
    let order = i === a.size ? 1 : j === b.size ? -1 : a.leads[i] - b.leads[j];
    if (order === 0 && !sameSlot(a.keys[i], b.keys[j])) order = slotDigest(a.keys[i]) < slotDigest(b.keys[j]) ? -1 : 1;
    fn(order <= 0 ? i++ : -1, order >= 0 ? j++ : -1);
  }
}

function combineLeaves(a: SetLeaf, b: SetLeaf, { first, second, both, merge }: Operation): SetLeaf {
  const run = emptyLeaf(a.isMap);
  pairUp(a, b, (i, j) => {
    if (j < 0 && first) copyEntry(a, i, run);
    else if (i < 0 && second) copyEntry(b, j, run);
    else if (i >= 0 && j >= 0 && both)
      copyEntry(a, i, run, merge?.(a.values?.[i] as Slot, b.values?.[j] as Slot, a.keys[i]));
  });
  return run;
}

/** Whether any key is in the part that `operation` keeps. Stops at the first. */
export function keepsAny(a: Trie | undefined, b: Trie | undefined, operation: Operation, prefix = ""): boolean {
  if (a === undefined || b === undefined || knownEqual(a, b)) return (combine(a, b, operation)?.size ?? 0) > 0;
  if (operation.first && a.size > b.size) return true;
  const x = a.load();
  const y = b.load();
  if (x instanceof SetLeaf && y instanceof SetLeaf) return combineLeaves(x, y, operation).size > 0;
  const theirs = childrenOf(y, prefix);
  return childrenOf(x, prefix).some((child, d) => keepsAny(child, theirs[d], operation, prefix + d.toString(16)));
}

/** Keeps a whole subtree (true), drops it (false), or looks inside (undefined). `start` is its first index. */
type Verdict = (prefix: string, start: number, size: number) => boolean | undefined;

/** The entries that pass `test`, given their leaf, their offset in it and their index. */
export function select(
  trie: Trie,
  test: (leaf: SetLeaf, offset: number, index: number) => unknown,
  verdict?: Verdict,
  prefix = "",
  start = 0,
): Trie | undefined {
  const whole = verdict?.(prefix, start, trie.size);
  if (whole !== undefined) return whole ? trie : undefined;
  const node = trie.load();
  if (node instanceof SetLeaf) {
    const kept = emptyLeaf(node.isMap);
    for (let i = 0; i < node.size; i++) if (test(node, i, start + i)) copyEntry(node, i, kept);
    return kept.size === node.size ? trie : kept;
  }
  let next = start;
  const children = node.children.map((child, digit) => {
    if (child === undefined) return undefined;
    next += child.size;
    return select(child, test, verdict, prefix + digit.toString(16), next - child.size);
  });
  return rejoin(trie, node.isMap, prefix, node.children, children);
}

/** The entries from index `from` up to `to`, in hash order. */
export function selectRange(trie: Trie, from: number, to: number): Trie | undefined {
  const verdict: Verdict = (_, start, size) =>
    start >= to || start + size <= from ? false : (start >= from && start + size <= to) || undefined;
  return select(trie, (_leaf, _offset, index) => index >= from && index < to, verdict);
}

/** The entries whose hashes have, at `position`, a digit whose bit is set in `mask`. */
export function selectDigits(trie: Trie, position: number, mask: number): Trie | undefined {
  const passes = (digit: number): boolean => (mask & (1 << digit)) !== 0;
  const verdict: Verdict = (prefix) =>
    prefix.length > position ? passes(Number.parseInt(prefix[position], 16)) : undefined;
  return select(trie, (leaf, offset) => passes(digitAt(leaf, offset, position)), verdict);
}
