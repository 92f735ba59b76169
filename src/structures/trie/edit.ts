import { inheritMemo } from "../../cells/codec/branch-memo.js";
import { type Slot, slotDigest } from "../../cells/values/slot.js";
import type { Digest } from "../../encoding/hash.js";
import { withInserted } from "../base/arrays.js";
import type { Cursor } from "../base/scan.js";
import type { Growing, Owner } from "../base/structure.js";
import { sameSlot } from "../values/slot-equality.js";
import { fromChildren, fromRun } from "./build.js";
import { digitOf, LEAF_MAX, leadOf, SetLeaf, SetTree, type Trie, type TrieNode } from "./nodes.js";

/** The leaf where a key with this hash would be, if there is one. */
export function leafFor(trie: Trie, digest: Digest): SetLeaf | undefined {
  let node = trie.load();
  for (let depth = 0; node instanceof SetTree; depth++) {
    const child = node.children[digitOf(digest, depth)];
    if (child === undefined) return undefined;
    node = child.load();
  }
  return node;
}

/** The index of the key with this hash, or the complement of where it would go. Giving the key saves hashing its match. */
export function search(leaf: SetLeaf, digest: Digest, key?: Slot): number {
  const { leads, keys } = leaf;
  const lead = leadOf(digest);
  let index = 0;
  while (index < leads.length && leads[index] < lead) index++;
  for (; index < leads.length && leads[index] === lead; index++) {
    if (key !== undefined && sameSlot(keys[index], key)) return index;
    const other = slotDigest(keys[index]);
    if (other >= digest) return other === digest ? index : ~index;
  }
  return ~index;
}

export function seek(trie: Trie, index: number, cursor: Cursor): void {
  let start = 0;
  let node = trie.load();
  while (node instanceof SetTree) {
    const { children } = node;
    let digit = 0;
    for (; start + (children[digit]?.size ?? 0) <= index; digit++) start += children[digit]?.size ?? 0;
    node = (children[digit] as Trie).load();
  }
  cursor.moveTo(start, node.keys, node.values);
}

/** With the entry. The same link comes back if it is there already, or if `owner` let it be changed in place. */
export function put(
  trie: Trie,
  depth: number,
  digest: Digest,
  key: Slot,
  value: Slot | undefined,
  owner?: Owner,
): Trie {
  const node = trie.load();
  if (node instanceof SetLeaf) {
    const result = putInLeaf(node, search(node, digest, key), digest, key, value, owner);
    if (result.size > LEAF_MAX) return fromRun(result, 0, result.size, prefixOf(digest, depth), owner);
    return result === node ? trie : result;
  }
  const digit = digitOf(digest, depth);
  const child = node.children[digit];
  const sizeBefore = child === undefined ? 0 : child.size;
  const changed =
    child === undefined
      ? new SetLeaf([leadOf(digest)], [key], value === undefined ? undefined : [value], owner)
      : put(child, depth + 1, digest, key, value, owner);
  if (changed === child && changed.size === sizeBefore) return trie;
  return withChild(node, digit, changed, changed.size - sizeBefore, owner);
}

function putInLeaf(
  leaf: SetLeaf,
  at: number,
  digest: Digest,
  key: Slot,
  value: Slot | undefined,
  owner?: Owner,
): SetLeaf {
  const { leads, keys, values } = leaf;
  if (at < 0) {
    const newValues = values && withInserted(values, ~at, value as Slot);
    return new SetLeaf(withInserted(leads, ~at, leadOf(digest)), withInserted(keys, ~at, key), newValues, owner);
  }
  if (values === undefined || sameSlot(values[at], value as Slot)) return leaf;
  // Only `values` is ever changed in place, so the copy can share the other two arrays.
  const copy = owner !== undefined && leaf.owner === owner ? leaf : new SetLeaf(leads, keys, values.slice(), owner);
  (copy.values as Slot[])[at] = value as Slot;
  return copy;
}

/** Without the key. The same link comes back if it is absent, or if `owner` let it be changed in place. */
export function remove(trie: Trie, depth: number, digest: Digest, key: Slot, owner?: Owner): Trie {
  const node = trie.load();
  if (node instanceof SetLeaf) {
    const at = search(node, digest, key);
    if (at < 0) return trie;
    return new SetLeaf(node.leads.toSpliced(at, 1), node.keys.toSpliced(at, 1), node.values?.toSpliced(at, 1), owner);
  }
  const digit = digitOf(digest, depth);
  const child = node.children[digit];
  if (child === undefined) return trie;
  const sizeBefore = child.size;
  const changed = remove(child, depth + 1, digest, key, owner);
  if (changed.size === sizeBefore) return trie;
  if (node.size - 1 <= LEAF_MAX) return fromChildren(node.isMap, node.prefix, node.children.with(digit, changed));
  return withChild(node, digit, changed.size === 0 ? undefined : changed, -1, owner);
}

function withChild(node: SetTree, digit: number, child: Trie | undefined, growth: number, owner?: Owner): TrieNode {
  const isOwned = owner !== undefined && node.owner === owner;
  const copy = isOwned
    ? node
    : inheritMemo(node, new SetTree(node.isMap, node.prefix, node.size, node.children.slice(), owner));
  copy.children[digit] = child;
  (copy as Growing).size += growth;
  return copy;
}

function prefixOf(digest: Digest, length: number): string {
  return Array.from({ length }, (_, position) => digitOf(digest, position).toString(16)).join("");
}
