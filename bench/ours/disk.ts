import assert from "node:assert/strict";
import { HashMap, type Store, Vector } from "merkle-cells";
import { openLevel } from "merkle-cells/level";
import { type Cases, family } from "../measure/case.js";
import { timed } from "../measure/timed.js";
import { initialModel } from "../workloads/blocks.js";
import { coldGets } from "../workloads/cold.js";
import { accountKey, type Element, SEQUENCE_SIZE, scratchDirectory, sum } from "../workloads/inputs.js";
import { merkleCases } from "../workloads/merkle.js";
import { integerMap } from "../workloads/shapes.js";
import { accountEntries, hashMap, sumOf, withBlock } from "./collections.js";

export type Accounts = HashMap<string, Element>;

export async function withStore<T>(directory: string, use: (store: Store) => Promise<T>): Promise<T> {
  const store = await openLevel(directory);
  try {
    return await use(store);
  } finally {
    await store.close();
  }
}

const committed: typeof hashMap = {
  ...hashMap,
  async build(entries) {
    const store = await openLevel(scratchDirectory());
    let map = HashMap.from(entries);
    const commit = async (): Promise<Accounts["hash"]> => (await store.commit("main", map)).value;
    return {
      root: await commit(),
      update(block) {
        map = withBlock(map, block);
        return commit();
      },
      sum: async (keys) => sumOf((await store.checkout("main")) as Accounts, keys),
      close: () => store.close(),
    };
  },
};

const coldGet = coldGets({
  key: accountKey,
  async write(directory, elements) {
    await withStore(directory, (store) => store.commit("main", HashMap.from(accountEntries(elements))));
  },
  async open(directory) {
    const store = await openLevel(directory);
    return {
      sum: async (keys) => sumOf((await store.checkout("main")) as Accounts, keys),
      close: () => store.close(),
    };
  },
});

const coldScan = timed(async () => {
  const directory = scratchDirectory();
  const model = initialModel(SEQUENCE_SIZE);
  await withStore(directory, (store) => store.commit("main", Vector.from(model)));
  let store: Store;
  return {
    operations: SEQUENCE_SIZE,
    async before() {
      store = await openLevel(directory);
    },
    async run() {
      let total = 0;
      for (const n of (await store.checkout("main")) as Vector<number>) total += n;
      return total;
    },
    async check(total) {
      assert.equal(total, sum(model));
      await store.close();
    },
  };
});

export const diskCases: Cases = {
  ...family("disk", merkleCases(committed, integerMap)),
  ...family("cold", { get: coldGet, scan: coldScan }),
};
