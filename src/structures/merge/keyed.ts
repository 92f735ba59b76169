import { fromSlot, type Slot, slotDigest } from "../../cells/values/slot.js";
import { Columns } from "../base/columns.js";
import { KeyedCollection } from "../base/keyed.js";
import { type Delta, type Keyed, type LinkedPath, type MapOrSet, partSlot } from "../diff/containers.js";
import { type Editor, editorOf, withKey } from "../diff/editors.js";
import { fieldSlot, keyedDeltas } from "../diff/keyed-deltas.js";
import { HashSet } from "../trie/hash-set.js";
import { isSame, type MergeTask, type Sides } from "./task.js";

/** The base if there is one, ours, theirs, and any second candidate for the base. */
export type KeyedVersions = readonly [Keyed | undefined, Keyed, Keyed, Keyed | undefined];

/** A key, and its new value if it is to have one. */
export type Edit = readonly [key: Slot, value: Slot | undefined];

/** Our record, map or set, with each part that they changed, or whose base is disputed, merged into it. */
export function* mergeKeyed(versions: KeyedVersions, at: LinkedPath, role?: Sides["role"]): MergeTask<unknown> {
  const [base = emptyLike(versions[1]), ours, theirs, other] = versions;
  const edits: Edit[] = [];
  for (const { key, before, after } of partsToMerge(base, theirs, other)) {
    const mine = lookup(ours, key);
    if (ours instanceof HashSet && isSame(mine, after)) continue;
    const disputed = other && { base: lookup(other, key) };
    const merged = yield { at: { parent: at, key }, base: before, ours: mine, theirs: after, disputed, role };
    if (merged !== mine) edits.push([key, merged]);
  }
  return withEdits(ours, edits);
}

function* partsToMerge(base: Keyed, theirs: Keyed, other: Keyed | undefined): Generator<Delta> {
  yield* deltasBetween(base, theirs);
  for (const { key, before } of other ? deltasBetween(base, other) : []) {
    if (isSame(before, lookup(theirs, key))) yield { key, before, after: before };
  }
}

export function* deltasBetween(a: Keyed, b: Keyed): Generator<Delta> {
  const deltas = keyedDeltas(a, b);
  for (let delta = deltas.next(); delta !== undefined; delta = deltas.next()) yield delta;
}

export function emptyLike(container: Keyed): Keyed {
  if (container instanceof HashSet) return HashSet.empty();
  return container instanceof KeyedCollection ? container.rebuild(new Columns()) : {};
}

export function lookup(container: Keyed, key: Slot): Slot | undefined {
  if (container instanceof HashSet) return container.lookup(slotDigest(key), key);
  return container instanceof KeyedCollection ? container.lookup(key) : fieldSlot(container, key as string);
}

export function withEdits(container: Keyed, edits: readonly Edit[]): unknown {
  if (container instanceof HashSet || container instanceof KeyedCollection) {
    const owner = {};
    return edits.reduce<MapOrSet>((keyed, [key, value]) => withKey(keyed, key, value, owner), container);
  }
  const record = editorOf(fromSlot(partSlot(container))) as Editor;
  for (const [key, value] of edits) {
    if (value === undefined) record.remove(key, undefined);
    else record.add(key, fromSlot(value));
  }
  return record.finish();
}
