import { inheritMemo } from "../../cells/codec/branch-memo.js";
import type { LazyList } from "../../cells/codec/lazy-list.js";
import { itemOf, type List, setItem, withInserted, withoutItem } from "../../cells/codec/list.js";
import { type CellWriter, withWriter } from "../../cells/codec/writer.js";
import type { Slot } from "../../cells/values/slot.js";
import type { Digest } from "../../encoding/hash.js";
import type { Cursor } from "../base/scan.js";
import type { Growing, Owner } from "../base/structure.js";
import { sameSlot } from "../values/slot-equality.js";
import { fromChildren, fromRun } from "./build.js";
import { digitOf, LEAF_MAX, leadOf, SetLeaf, SetTree, type Trie, type TrieNode } from "./leaf-and-branch.js";

/** The leaf where a key with this hash would be, if there is one. */
function leafFor(trie: Trie, digest: Digest): SetLeaf | undefined {
  let node = trie.load();
  for (let depth = 0; node instanceof SetTree; depth++) {
    const child = itemOf(node.childList, digitOf(digest, depth));
    if (child === undefined) return undefined;
    node = child.load();
  }
  return node;
}

/** The index of the key with this hash, or the complement of where it would go. Giving the key saves hashing its match. */
function search(leaf: SetLeaf, digest: Digest, key?: Slot): number {
  const { knownLeads, keyList: keys } = leaf;
  const found = knownLeads === undefined && key !== undefined ? indexOfKey(keys, key) : -1;
  if (found >= 0) return found;
  const { leads } = leaf;
  const lead = leadOf(digest);
  let index = 0;
  while (index < leads.length && leads[index] < lead) index++;
  for (; index < leads.length && leads[index] === lead; index++) {
    if (key !== undefined && sameSlot(itemOf(keys, index), key)) return index;
    const other = leaf.keyDigest(index);
    if (other >= digest) return other === digest ? index : ~index;
  }
  return ~index;
}

/** The value of a key in a map, or the key as a set holds it. */
export function lookup(trie: Trie, digest: Digest, key?: Slot): Slot | undefined {
  const leaf = leafFor(trie, digest);
  if (leaf === undefined) return undefined;
  const at =
    leaf.knownLeads === undefined && key !== undefined ? indexOfKey(leaf.keyList, key) : search(leaf, digest, key);
  return at < 0 ? undefined : itemOf(leaf.valueList ?? leaf.keyList, at);
}

/** Finds a key in a leaf whose keys have not been hashed, or returns -1. Equal keys have equal bytes, so none is decoded. */
function indexOfKey(keys: List<Slot>, key: Slot): number {
  return Array.isArray(keys)
    ? keys.findIndex((other) => sameSlot(other, key))
    : withWriter(indexOfEncoded, { keys, key });
}

function indexOfEncoded(writer: CellWriter, start: number, { keys, key }: { keys: LazyList<Slot>; key: Slot }): number {
  writer.slot(key);
  // A leaf gets its leads before a key is added, so each key here is in the bytes.
  return keys.indexOfEncoded(writer.buffer, start, writer.position);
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
    if (result === node) return trie;
    trie.noteReplaced();
    return result.size > LEAF_MAX ? fromRun(result, 0, result.size, prefixOf(digest, depth), owner) : result;
  }
  const digit = digitOf(digest, depth);
  const child = itemOf(node.childList, digit);
  const sizeBefore = child === undefined ? 0 : child.size;
  const changed =
    child === undefined
      ? new SetLeaf([leadOf(digest)], [key], value === undefined ? undefined : [value], owner)
      : put(child, depth + 1, digest, key, value, owner);
  if (changed === child && changed.size === sizeBefore) return trie;
  trie.noteReplaced();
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
  const { knownLeads, keyList: keys, valueList: values } = leaf;
  if (at < 0) {
    const newValues = values && withInserted(values, ~at, value as Slot);
    return new SetLeaf(withInserted(leaf.leads, ~at, leadOf(digest)), withInserted(keys, ~at, key), newValues, owner);
  }
  if (values === undefined || sameSlot(itemOf(values, at), value as Slot)) return leaf;
  // Only `values` is ever changed in place, so the copy can share the other two arrays.
  const copy =
    owner !== undefined && leaf.owner === owner ? leaf : new SetLeaf(knownLeads, keys, values.slice(), owner);
  setItem(copy.valueList as List<Slot>, at, value as Slot);
  return copy;
}

/** Without the key. The same link comes back if it is absent, or if `owner` let it be changed in place. */
export function remove(trie: Trie, depth: number, digest: Digest, key: Slot, owner?: Owner): Trie {
  const node = trie.load();
  if (node instanceof SetLeaf) {
    const at = search(node, digest, key);
    if (at < 0) return trie;
    const { knownLeads, keyList, valueList } = node;
    trie.noteReplaced();
    return new SetLeaf(
      knownLeads?.toSpliced(at, 1),
      withoutItem(keyList, at),
      valueList && withoutItem(valueList, at),
      owner,
    );
  }
  const digit = digitOf(digest, depth);
  const child = itemOf(node.childList, digit);
  if (child === undefined) return trie;
  const sizeBefore = child.size;
  const changed = remove(child, depth + 1, digest, key, owner);
  if (changed.size === sizeBefore) return trie;
  trie.noteReplaced();
  // A lazy list cannot lose a child in place.
  const isRebuilt = node.size - 1 <= LEAF_MAX || (changed.size === 0 && !Array.isArray(node.childList));
  if (isRebuilt) return fromChildren(node.isMap, node.prefix, node.children.with(digit, changed));
  return withChild(node, digit, changed.size === 0 ? undefined : changed, -1, owner);
}

function withChild(node: SetTree, digit: number, child: Trie | undefined, growth: number, owner?: Owner): TrieNode {
  const isOwned = owner !== undefined && node.owner === owner;
  const copy = isOwned
    ? node
    : inheritMemo(node, new SetTree(node.isMap, node.prefix, node.size, node.childList.slice(), owner));
  setItem(copy.childList, digit, child);
  (copy as Growing).size += growth;
  return copy;
}

function prefixOf(digest: Digest, length: number): string {
  return Array.from({ length }, (_, position) => digitOf(digest, position).toString(16)).join("");
}
