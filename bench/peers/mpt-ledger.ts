import { hash } from "node:crypto";
import { MerklePatriciaTrie, type MPTOpts } from "@ethereumjs/mpt";
import { Level } from "level";
import type { Cases } from "../measure/case.js";
import { accountBytes, creditedBytes, readAccount } from "../workloads/account-bytes.js";
import { byteKey } from "../workloads/bytes.js";
import { account, type Ledger, type LedgerLibrary, ledgerCases } from "../workloads/ledger.js";

const sha256 = (bytes: Uint8Array): Uint8Array => hash("sha256", bytes, "buffer");

type Operation = { type: "put"; key: string; value: Uint8Array } | { type: "del"; key: string };

/** A trie over LevelDB. A block is one checkpoint, and so one flushed batch. */
async function open(directory: string): Promise<Ledger<Uint8Array> & { trie: MerklePatriciaTrie }> {
  const level = new Level<string, Uint8Array>(directory, { valueEncoding: "view" });
  await level.open();
  const db = {
    get: async (key: string) => level.getSync(key),
    put: (key: string, value: Uint8Array) => level.put(key, value),
    del: (key: string) => level.del(key),
    batch(operations: Operation[]): Promise<void> {
      const batch = level.batch();
      for (const each of operations) each.type === "put" ? batch.put(each.key, each.value) : batch.del(each.key);
      return batch.write({ sync: true });
    },
  };
  const trie = new MerklePatriciaTrie({
    db: db as unknown as MPTOpts["db"],
    valueEncoding: "bytes" as MPTOpts["valueEncoding"],
    root: level.getSync("root"),
    useKeyHashing: true,
    useKeyHashingFunction: sha256,
    cacheSize: 100_000,
  });
  return {
    trie,
    async sum(keys) {
      let sum = 0n;
      for (const key of keys) sum += readAccount(await trie.get(key)).balance;
      return sum;
    },
    async credit(keys) {
      trie.checkpoint();
      for (const key of keys) await trie.put(key, creditedBytes(await trie.get(key)));
      await trie.commit();
    },
    async close() {
      await level.put("root", trie.root());
      await level.close();
    },
  };
}

const library: LedgerLibrary<Uint8Array> = {
  key: byteKey,
  async build(directory, size) {
    const { trie, close } = await open(directory);
    for (let n = 0; n < size; ) {
      trie.checkpoint();
      for (const end = Math.min(n + 10_000, size); n < end; n++) await trie.put(byteKey(n), accountBytes(account(n)));
      await trie.commit();
    }
    await close();
  },
  open,
};

// Building a million accounts takes this library minutes.
export const cases: Cases = ledgerCases("ledger-small", library, { size: 100_000, blocks: 10 });
