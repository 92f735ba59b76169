import { type Slot, slotDigest } from "../../cells/values/slot.js";
import type { Owner } from "../base/structure.js";
import {
  digitAt,
  emptyLeaf,
  FAN_OUT,
  LEAF_MAX,
  leadOf,
  noChildren,
  type Run,
  SetLeaf,
  SetTree,
  type Trie,
  type TrieNode,
} from "./leaf-and-branch.js";

/** Builds a trie in bulk. Of equal keys, the last wins. */
export function build(keys: readonly Slot[], values: readonly Slot[] | undefined): TrieNode {
  const leads = new Int32Array(keys.length);
  for (let i = 0; i < keys.length; i++) leads[i] = leadOf(slotDigest(keys[i]));
  const order = sortByLead(leads);
  const { length } = keys;
  // Arrays of the full length save a tenth of the time, which growing them would take.
  const run: Run = { leads: new Array(length), keys: new Array(length), values: values && new Array(length) };
  let count = 0;
  const add = (index: number): void => {
    run.leads[count] = leads[index];
    run.keys[count] = keys[index];
    if (values) (run.values as Slot[])[count] = values[index];
    count++;
  };
  for (let start = 0, end = 1; start < order.length; start = end++) {
    while (end < order.length && leads[order[end]] === leads[order[start]]) end++;
    if (end - start === 1) add(order[start]);
    else settleTies(order.subarray(start, end), keys).forEach(add);
  }
  return fromRun(run, 0, count, "");
}

/** Keys with one lead are equal, or rarely differ later in their hashes. */
function settleTies(tied: Int32Array, keys: readonly Slot[]): number[] {
  const lastByDigest = new Map(Array.from(tied, (index) => [slotDigest(keys[index]), index]));
  return [...lastByDigest].sort(([a], [b]) => (a < b ? -1 : 1)).map(([, index]) => index);
}

/** The indices in a stable order of their leads. Three counting passes are several times faster than `sort`. */
function sortByLead(leads: Int32Array): Int32Array {
  let order = leads.map((_, index) => index);
  if (leads.length < 128) return order.sort((a, b) => leads[a] - leads[b] || a - b);
  let spare = new Int32Array(leads.length);
  for (let shift = 0; shift < 30; shift += 10) {
    const starts = new Int32Array(1025);
    for (let i = 0; i < leads.length; i++) starts[((leads[i] >> shift) & 1023) + 1]++;
    for (let i = 1; i < starts.length; i++) starts[i] += starts[i - 1];
    for (let i = 0; i < order.length; i++) spare[starts[(leads[order[i]] >> shift) & 1023]++] = order[i];
    [order, spare] = [spare, order];
  }
  return order;
}

/** The node for part of a run, all of whose hashes start with `prefix`. */
export function fromRun(run: Run, start: number, end: number, prefix: string, owner?: Owner): TrieNode {
  if (end - start > LEAF_MAX) {
    return new SetTree(run.values !== undefined, prefix, end - start, splitRun(run, start, end, prefix, owner), owner);
  }
  return new SetLeaf(run.leads.slice(start, end), run.keys.slice(start, end), run.values?.slice(start, end), owner);
}

/** Part of a run as the children of a tree at `prefix`. */
export function splitRun(run: Run, start: number, end: number, prefix: string, owner?: Owner): (Trie | undefined)[] {
  const children = noChildren();
  for (let from = start, to = start + 1; from < end; from = to++) {
    const digit = digitAt(run, from, prefix.length);
    while (to < end && digitAt(run, to, prefix.length) === digit) to++;
    children[digit] = fromRun(run, from, to, prefix + digit.toString(16), owner);
  }
  return children;
}

/** The node with these children: a tree, or one leaf if they hold few enough entries. */
export function fromChildren(isMap: boolean, prefix: string, children: (Trie | undefined)[]): TrieNode {
  let size = 0;
  for (let digit = 0; digit < FAN_OUT; digit++) {
    size += children[digit]?.size ?? 0;
    if (children[digit]?.size === 0) children[digit] = undefined;
  }
  if (size > LEAF_MAX) return new SetTree(isMap, prefix, size, children);
  const merged = emptyLeaf(isMap);
  for (const child of children) {
    if (child === undefined) continue;
    const leaf = child.load() as SetLeaf;
    for (let i = 0; i < leaf.size; i++) copyEntry(leaf, i, merged);
  }
  return merged;
}

export function copyEntry(from: Run, index: number, to: Run, value: Slot | undefined = from.values?.[index]): void {
  to.leads.push(from.leads[index]);
  to.keys.push(from.keys[index]);
  to.values?.push(value as Slot);
}
