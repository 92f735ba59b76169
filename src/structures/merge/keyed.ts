import { fromSlot, type Slot, slotDigest } from "../../cells/values/slot.js";
import { Columns } from "../base/columns.js";
import { KeyedCollection } from "../base/keyed.js";
import { type Keyed, type LinkedPath, type MapOrSet, partSlot } from "../diff/containers.js";
import { type Editor, editorOf, withKey } from "../diff/editors.js";
import { fieldSlot, keyedDeltas } from "../diff/keyed-deltas.js";
import { HashSet } from "../trie/hash-set.js";
import type { MergeTask } from "./task.js";

export function emptyLike(container: Keyed): Keyed {
  if (container instanceof HashSet) return HashSet.empty();
  return container instanceof KeyedCollection ? container.rebuild(new Columns()) : {};
}

/** Our record, map or set, with each part that they changed merged into it. */
export function* mergeKeyed(base: Keyed, ours: Keyed, theirs: Keyed, at: LinkedPath): MergeTask<unknown> {
  const edits: Edit[] = [];
  const deltas = keyedDeltas(base, theirs);
  for (let delta = deltas.next(); delta !== undefined; delta = deltas.next()) {
    const { key } = delta;
    const mine = lookup(ours, key);
    const merged = yield { at: { parent: at, key }, base: delta.before, ours: mine, theirs: delta.after };
    if (merged !== mine) edits.push([key, merged]);
  }
  if (ours instanceof HashSet || ours instanceof KeyedCollection) {
    const owner = {};
    return edits.reduce<MapOrSet>((keyed, [key, value]) => withKey(keyed, key, value, owner), ours);
  }
  const record = editorOf(fromSlot(partSlot(ours))) as Editor;
  for (const [key, value] of edits)
    value === undefined ? record.remove(key, undefined) : record.add(key, fromSlot(value));
  return record.finish();
}

/** A key, and its new value if it is to have one. */
type Edit = readonly [key: Slot, value: Slot | undefined];

function lookup(container: Keyed, key: Slot): Slot | undefined {
  if (container instanceof HashSet) return container.lookup(slotDigest(key), key);
  return container instanceof KeyedCollection ? container.lookup(key) : fieldSlot(container, key as string);
}
