import { hash } from "node:crypto";
import { MerklePatriciaTrie } from "@ethereumjs/mpt";
import { type Cases, family } from "../measure/case.js";
import { byteKey, numberOfBytes, toBytes } from "../workloads/bytes.js";
import type { Element } from "../workloads/inputs.js";
import { type MerkleLibrary, merkleCases } from "../workloads/merkle.js";
import { entriesBy, integerMap, records } from "../workloads/shapes.js";

type Entry = [Uint8Array, Element];

/** Node's SHA-256 in place of the default, Keccak in JavaScript. Hashing the keys too keeps the trie shallow. */
const sha256 = (bytes: Uint8Array): Uint8Array => hash("sha256", bytes, "buffer");

const library: MerkleLibrary<Uint8Array, Element, Entry[]> = {
  key: byteKey,
  input: entriesBy(byteKey),
  async build(entries) {
    const trie = new MerklePatriciaTrie({ useKeyHashing: true, useKeyHashingFunction: sha256 });
    const update = async (block: Entry[]): Promise<Uint8Array> => {
      await trie.batch(block.map(([key, element]) => ({ type: "put", key, value: toBytes(element) })));
      return trie.root();
    };
    return {
      root: await update(entries),
      update,
      async sum(keys) {
        let total = 0;
        for (const key of keys) total += numberOfBytes(await trie.get(key));
        return total;
      },
    };
  },
};

export const cases: Cases = {
  ...family("map", merkleCases(library, integerMap)),
  ...family("map-records", merkleCases(library, records)),
};
