import { type Slot, slotDigest } from "../../../cells/values/slot.js";
import type { Collection } from "../../../structures/base/collection.js";
import type { Columns } from "../../../structures/base/columns.js";
import { concat } from "../../../structures/chunked-tree/concat.js";
import type { Tree } from "../../../structures/chunked-tree/leaf-and-branch.js";
import { SortedMap } from "../../../structures/sorted-map/sorted-map.js";
import { combine } from "../../../structures/trie/algebra.js";
import { build } from "../../../structures/trie/build.js";
import { HashMap } from "../../../structures/trie/hash-map.js";
import { HashSet } from "../../../structures/trie/hash-set.js";
import type { Trie } from "../../../structures/trie/leaf-and-branch.js";
import { compareSlots } from "../../../structures/values/order.js";

/** What a build by sorting needs to know of a set or map. */
export interface KeyOrder<C extends Collection<unknown> = Collection<unknown>> {
  readonly isMap: boolean;
  compare(a: Slot, b: Slot): number;
  /** Builds in memory. Of equal keys, the last wins. */
  build(entries: Columns): C;
  /** Neither is empty, and every key of `front` comes before those of `back`. It reads only where they meet. */
  join(front: C, back: C): C;
}

function compareHashes(a: Slot, b: Slot): number {
  const [x, y] = [slotDigest(a), slotDigest(b)];
  return x < y ? -1 : x > y ? 1 : 0;
}

const union = (a: Trie, b: Trie): Trie => combine(a, b, { first: true, second: true, both: true }) as Trie;

const hashSetOrder: KeyOrder<HashSet<unknown>> = {
  isMap: false,
  compare: compareHashes,
  build: ({ keys }) => new HashSet(build(keys, undefined)),
  join: (front, back) => new HashSet(union(front.root, back.root)),
};

const hashMapOrder: KeyOrder<HashMap<unknown, unknown>> = {
  isMap: true,
  compare: compareHashes,
  build: ({ keys, values }) => new HashMap(build(keys, values)),
  join: (front, back) => new HashMap(union(front.root, back.root)),
};

const sortedMapOrder: KeyOrder<SortedMap<unknown, unknown>> = {
  isMap: true,
  compare: compareSlots,
  build: (entries) => SortedMap.empty<unknown, unknown>().rebuild(entries),
  join: (front, back) => new SortedMap(concat((front.root as Tree).load(), (back.root as Tree).load())),
};

export function keyOrderOf(empty: Collection<unknown>): KeyOrder {
  return empty instanceof HashSet ? hashSetOrder : empty instanceof HashMap ? hashMapOrder : sortedMapOrder;
}
