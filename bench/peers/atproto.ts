import { type Cid, cidForRawHash } from "@atproto/lex-data";
import { MemoryBlockstore, MST } from "@atproto/repo";
import { type Cases, family } from "../measure/case.js";
import { readInteger, toBytes } from "../workloads/bytes.js";
import { accountKey } from "../workloads/inputs.js";
import { type MerkleLibrary, merkleCases } from "../workloads/merkle.js";
import { entriesBy, integerMap } from "../workloads/shapes.js";

/** Its keys must name a collection. */
const key = (n: number): string => ["a", accountKey(n)].join("/");

/** Its values must be CIDs. The integer stands in for the digest, so no value is hashed or stored. */
function toCid(n: number): Cid {
  const digest = new Uint8Array(32);
  digest.set(toBytes(n));
  return cidForRawHash(digest);
}

const library: MerkleLibrary<string, number, [string, number][]> = {
  key,
  input: entriesBy(key),
  async build(entries) {
    let tree = await MST.create(new MemoryBlockstore());
    for (const [name, n] of entries) tree = await tree.add(name, toCid(n));
    return {
      root: await tree.getPointer(),
      async update(block) {
        for (const [name, n] of block) tree = await tree.update(name, toCid(n));
        return tree.getPointer();
      },
      async sum(keys) {
        let total = 0;
        for (const name of keys) {
          const cid = await tree.get(name);
          total += cid ? readInteger(cid.multihash.digest) : Number.NaN;
        }
        return total;
      },
    };
  },
};

export const cases: Cases = family("map", merkleCases(library, integerMap));
