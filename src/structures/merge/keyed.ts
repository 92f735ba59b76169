import { type FrozenRecord, fromSlot, type Slot, setField, slotDigest } from "../../cells/values/slot.js";
import { Columns, KeyedCollection } from "../base/keyed.js";
import { type AnyMap, type Keyed, partSlot, type Trail } from "../diff/containers.js";
import { fieldSlot, keyedDeltas } from "../diff/keyed-deltas.js";
import { HashSet } from "../trie/hash-set.js";
import type { MergeTask } from "./task.js";

export function emptyLike(container: Keyed): Keyed {
  if (container instanceof HashSet) return HashSet.empty();
  return container instanceof KeyedCollection ? container.rebuild(new Columns()) : {};
}

/** Our record, map or set, with each part that they changed merged into it. */
export function* mergeKeyed(base: Keyed, ours: Keyed, theirs: Keyed, trail: Trail): MergeTask<unknown> {
  const edits: Edit[] = [];
  const deltas = keyedDeltas(base, theirs);
  for (let delta = deltas.next(); delta !== undefined; delta = deltas.next()) {
    const { key } = delta;
    const mine = lookup(ours, key);
    const merged = yield { trail: { parent: trail, key }, base: delta.before, ours: mine, theirs: delta.after };
    if (merged !== mine) edits.push([key, merged]);
  }
  if (ours instanceof HashSet) return editSet(ours, edits);
  return ours instanceof KeyedCollection ? editMap(ours, edits) : editRecord(ours, edits);
}

/** A key, and its new value if it is to have one. */
type Edit = readonly [key: Slot, value: Slot | undefined];

function lookup(container: Keyed, key: Slot): Slot | undefined {
  if (container instanceof HashSet) return container.lookup(slotDigest(key), key);
  return container instanceof KeyedCollection ? container.lookup(key) : fieldSlot(container, key as string);
}

function editSet(original: HashSet<unknown>, edits: readonly Edit[]): HashSet<unknown> {
  const owner = {};
  return edits.reduce(
    (set, [key, value]) => (value === undefined ? set.withoutSlot(key, owner) : set.withSlot(key, owner)),
    original,
  );
}

function editMap(original: AnyMap, edits: readonly Edit[]): AnyMap {
  const owner = {};
  return edits.reduce(
    (map, [key, value]) => (value === undefined ? map.withoutKey(key, owner) : map.withEntry(key, value, owner)),
    original,
  );
}

function editRecord(original: FrozenRecord, edits: readonly Edit[]): unknown {
  const record = { ...fromSlot<Record<string, unknown>>(partSlot(original)) };
  for (const [key, value] of edits) {
    if (value === undefined) delete record[key as string];
    else setField(record, key as string, fromSlot(value));
  }
  return record;
}
