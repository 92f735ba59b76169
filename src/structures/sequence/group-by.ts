import { fromSlot, type Slot, slotDigest } from "../../cells/values/slot.js";
import type { Storable } from "../../cells/values/types.js";
import type { Digest } from "../../encoding/hash.js";
import { checkArrayLength } from "../base/arguments.js";
import { Columns } from "../base/columns.js";
import { HashMap } from "../trie/hash-map.js";
import { toSlotAt } from "../values/to-slot.js";
import type { SequenceEditor } from "./editor.js";
import { checkSequence } from "./reader.js";

/* This is not a method, because bundlers drop no methods, and every bundle with a Vector would then hold HashMap too. */

/** A map from each result of `key` to the elements that give it, in order, in a sequence of the same type. O(n). */
export function groupBy<T, S, K>(
  sequence: S & SequenceEditor<T>,
  key: (value: T, index: number) => Storable<K>,
): HashMap<K, S> {
  checkArrayLength(checkSequence(sequence).size);
  const groups = new Map<Digest, { key: Slot; slots: Slot[] }>();
  sequence.eachSlot((slot, index) => {
    const keySlot = toSlotAt(key(fromSlot(slot), index), index);
    const digest = slotDigest(keySlot);
    const group = groups.get(digest) ?? { key: keySlot, slots: [] };
    if (group.slots.push(slot) === 1) groups.set(digest, group);
  });
  const columns = new Columns();
  for (const group of groups.values()) columns.add(group.key, sequence.clear().appendAll(group.slots));
  return HashMap.empty<K, S>().rebuild(columns);
}
