// The floor of a ledger: each account under its own key in LevelDB, with no Merkle tree.
import { Level } from "level";
import type { Cases } from "../measure/case.js";
import { accountBytes, creditedBytes, readAccount } from "../workloads/account-bytes.js";
import { accountKey } from "../workloads/inputs.js";
import { account, type LedgerLibrary, ledgerCases } from "../workloads/ledger.js";

async function openDatabase(directory: string): Promise<Level<string, Uint8Array>> {
  const db = new Level<string, Uint8Array>(directory, { valueEncoding: "view" });
  await db.open();
  return db;
}

const library: LedgerLibrary<string> = {
  key: accountKey,
  async build(directory, size) {
    const db = await openDatabase(directory);
    for (let n = 0; n < size; ) {
      const batch = db.batch();
      for (; n < size && batch.length < 50_000; n++) batch.put(accountKey(n), accountBytes(account(n)));
      await batch.write({ sync: true });
    }
    await db.close();
  },
  async open(directory) {
    const db = await openDatabase(directory);
    return {
      sum: (keys) => keys.reduce((sum, key) => sum + readAccount(db.getSync(key)).balance, 0n),
      credit(keys) {
        const changed = new Map<string, Uint8Array>();
        for (const key of keys) changed.set(key, creditedBytes(changed.get(key) ?? db.getSync(key)));
        const batch = db.batch();
        for (const [key, bytes] of changed) batch.put(key, bytes);
        return batch.write({ sync: true });
      },
      close: () => db.close(),
    };
  },
};

export const cases: Cases = ledgerCases("ledger", library, { size: 1_000_000 });
