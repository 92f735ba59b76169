import { Tree } from "@canvas-js/okra-lmdb";
import type { Cases } from "../measure/case.js";
import { accountBytes, creditedBytes, readAccount } from "../workloads/account-bytes.js";
import { byteKey } from "../workloads/bytes.js";
import { account, type LedgerLibrary, ledgerCases } from "../workloads/ledger.js";

/** okra fails with MDB_MAP_FULL when it is given 4 GiB. */
const options = { mapSize: 2 ** 31 - 2 ** 20 };

async function* entries(size: number): AsyncIterable<[Uint8Array, Uint8Array]> {
  for (let n = 0; n < size; n++) yield [byteKey(n), accountBytes(account(n))];
}

const library: LedgerLibrary<Uint8Array> = {
  key: byteKey,
  build: async (directory, size) => (await Tree.fromEntries(directory, options, entries(size))).close(),
  open(directory) {
    const tree = new Tree(directory, options);
    return {
      sum: (keys) => tree.read((txn) => keys.reduce((sum, key) => sum + readAccount(txn.get(key)).balance, 0n)),
      credit: (keys) =>
        tree.write((txn) => {
          for (const key of keys) txn.set(key, creditedBytes(txn.get(key)));
        }),
      close: () => tree.close(),
    };
  },
};

export const cases: Cases = ledgerCases("ledger", library, { size: 1_000_000, blocks: 8 });
