import { HashMap, SortedMap, Vector } from "merkle-cells";
import { accountKey, type Element, numberOf } from "../workloads/inputs.js";
import type { MerkleLibrary } from "../workloads/merkle.js";
import { entriesBy } from "../workloads/shapes.js";

type Entry = [string, Element];

/** What a Vector and the maps have in common. */
export interface Keyed<Key, Self> {
  readonly hash: { toString(): string };
  get(key: Key): Element | undefined;
  edit(change: (draft: { set(key: Key, element: Element): unknown }) => void): Self;
}

export const withBlock = <Key, C extends Keyed<Key, C>>(collection: C, block: [Key, Element][]): C =>
  collection.edit((draft) => {
    for (const [key, element] of block) draft.set(key, element);
  });

export function sumOf<Key>(collection: Pick<Keyed<Key, unknown>, "get">, keys: Key[]): number {
  let total = 0;
  for (let i = 0; i < keys.length; i++) total += numberOf(collection.get(keys[i]));
  return total;
}

const inMemory = <Key, Input, C extends Keyed<Key, C>>(
  key: (n: number) => Key,
  input: (elements: Element[]) => Input,
  from: (input: Input) => C,
): MerkleLibrary<Key, Element, Input> => ({
  key,
  input,
  checkByRebuild: true,
  build(given) {
    let collection = from(given);
    return {
      root: collection.hash,
      update(block) {
        collection = withBlock(collection, block);
        return collection.hash;
      },
      sum: (keys) => sumOf(collection, keys),
    };
  },
});

export const accountEntries: (elements: Element[]) => Entry[] = entriesBy(accountKey);

export const hashMap = inMemory(accountKey, accountEntries, (entries) => HashMap.from(entries));
export const sortedMap = inMemory(accountKey, accountEntries, (entries) => SortedMap.from(entries));
export const vector = inMemory(
  (n) => n,
  (elements) => elements,
  (elements) => Vector.from(elements),
);
