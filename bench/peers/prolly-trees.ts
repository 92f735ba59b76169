import * as codec from "@ipld/dag-cbor";
import { sha256 as hasher } from "multiformats/hashes/sha2";
import { type Block, type Change, create, type MapNode } from "prolly-trees/map";
import { bf, simpleCompare as compare } from "prolly-trees/utils";
import { type Cases, family } from "../measure/case.js";
import { accountKey, type Element, numberOf } from "../workloads/inputs.js";
import { type MerkleLibrary, merkleCases } from "../workloads/merkle.js";
import { integerMap, records } from "../workloads/shapes.js";

type Node = MapNode<Element>;

/** Of 8, 16, 32 and 64 entries to a node, 64 builds fastest, and building is where this peer leads. */
const chunker = bf(64);

const library: MerkleLibrary<string, Element, Change<Element>[]> = {
  key: accountKey,
  input: (elements) => elements.map((value, n) => ({ key: accountKey(n), value })),
  async build(list) {
    const blocks = new Map<string, Block>();
    const get = async (cid: Block["cid"]): Promise<Block | undefined> => blocks.get(cid.toString());
    // Like its own `global` cache, so that no node is decoded twice, but one for each tree.
    const nodes = new Map<string, Node>();
    const cache = {
      has: (cid: Block["cid"]): boolean => nodes.has(cid.toString()),
      get: (cid: Block["cid"]): Node | undefined => nodes.get(cid.toString()),
      set: async (node: Node): Promise<unknown> => nodes.set((await node.address).toString(), node),
    };

    let root!: Node;
    for await (root of create({ list, sorted: true, get, cache, chunker, compare, codec, hasher })) {
      const block = await root.block;
      blocks.set(block.cid.toString(), block);
    }
    return {
      root: await root.address,
      async update(changes) {
        const result = await root.bulk(changes.map(([key, value]) => ({ key, value })));
        for (const block of result.blocks) blocks.set(block.cid.toString(), block);
        root = result.root;
        return root.address;
      },
      async sum(keys) {
        let total = 0;
        for (const key of keys) total += numberOf((await root.get(key)).result);
        return total;
      },
    };
  },
};

export const cases: Cases = {
  ...family("map", merkleCases(library, integerMap)),
  ...family("map-records", merkleCases(library, records)),
};
