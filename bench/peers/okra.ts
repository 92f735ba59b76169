// What okra's two backends share.
import type { Tree } from "@canvas-js/okra";
import { byteKey, numberOfBytes, toBytes } from "../workloads/bytes.js";
import type { Element } from "../workloads/inputs.js";
import type { MerkleLibrary } from "../workloads/merkle.js";
import { entriesBy } from "../workloads/shapes.js";

type Entry = [Uint8Array, Element];

export async function* encoded(entries: Entry[]): AsyncIterable<[Uint8Array, Uint8Array]> {
  for (const [key, element] of entries) yield [key, toBytes(element)];
}

/** All the gets share one transaction. */
export const sumOf = (tree: Tree, keys: Uint8Array[]): Promise<number> =>
  tree.read((txn) => keys.reduce((total, key) => total + numberOfBytes(txn.get(key)), 0));

export const okra = (
  fromEntries: (entries: ReturnType<typeof encoded>) => Promise<Tree>,
): MerkleLibrary<Uint8Array, Element, Entry[]> => ({
  key: byteKey,
  input: entriesBy(byteKey),
  async build(entries) {
    const tree = await fromEntries(encoded(entries));
    return {
      root: await tree.read((txn) => txn.getRoot().hash),
      update: (block) =>
        tree.write((txn) => {
          for (const [key, element] of block) txn.set(key, toBytes(element));
          return txn.getRoot().hash;
        }),
      sum: (keys) => sumOf(tree, keys),
      close: () => tree.close(),
    };
  },
});
