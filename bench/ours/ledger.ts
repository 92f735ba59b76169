// This module also runs on release 1.0.0, whose `fromAsync` ignores the store and builds in memory.
import { HashMap, SortedMap, type Store, Vector } from "merkle-cells";
import { openLevel } from "merkle-cells/level";
import type { Cases } from "../measure/case.js";
import { accountKey } from "../workloads/inputs.js";
import { type Account, account, addressKey, credited, type LedgerLibrary, ledgerCases } from "../workloads/ledger.js";
import { useEverything } from "./mixed-use.js";

await useEverything();

/** What the maps and the Vector have in common. */
interface Accounts<Key> {
  get(key: Key): Account | undefined;
  edit(fn: (draft: { update(key: Key, fn: (old: Account) => Account): unknown }) => void): unknown;
}

function* upTo<T>(size: number, make: (n: number) => T): Generator<T> {
  for (let n = 0; n < size; n++) yield make(n);
}

function ledger<Key>(
  key: (n: number) => Key,
  make: (size: number, store: Store) => Promise<unknown>,
): LedgerLibrary<Key> {
  return {
    key,
    async build(directory, size) {
      const store = await openLevel(directory);
      await store.commit("main", await make(size, store));
      await store.close();
    },
    async open(directory) {
      const store = await openLevel(directory);
      return {
        async sum(keys) {
          const accounts = (await store.checkout("main")) as unknown as Accounts<Key>;
          return keys.reduce((sum, each) => sum + (accounts.get(each) as Account).balance, 0n);
        },
        credit: (keys) =>
          store.update("main", (accounts: Accounts<Key>) =>
            accounts.edit((draft) => {
              for (const each of keys) draft.update(each, credited);
            }),
          ),
        close: () => store.close(),
      };
    },
  };
}

const hashMap = <Key>(key: (n: number) => Key, value: (n: number) => Account = account): LedgerLibrary<Key> =>
  ledger(key, (size, store) =>
    HashMap.fromAsync<unknown, unknown>(
      upTo(size, (n) => [key(n), value(n)] as const),
      { store },
    ),
  );

const sortedMap = ledger(accountKey, (size, store) =>
  SortedMap.fromAsync(
    upTo(size, (n) => [accountKey(n), account(n)] as const),
    { store },
  ),
);

const vector = ledger(Number, (size, store) => Vector.fromAsync(upTo(size, account), { store }));

const nestedAccount = (n: number): Account & object =>
  Object.assign(account(n), {
    tokens: HashMap.from({ gold: n % 100, silver: n % 1000 }),
    recent: Vector.of(n, n + 1, n + 2),
  });

const size = 1_000_000;

export const cases: Cases = {
  ...ledgerCases("ledger", hashMap(accountKey), { size }),
  ...ledgerCases("ledger-small", hashMap(accountKey), { size: size / 10 }),
  ...ledgerCases("ledger-large", hashMap(accountKey), { size: size * 10 }),
  ...ledgerCases("ledger-sorted", sortedMap, { size }),
  ...ledgerCases("ledger-vector", vector, { size }),
  ...ledgerCases("ledger-nested", hashMap(accountKey, nestedAccount), { size: size / 4, blocks: 20 }),
  ...ledgerCases("ledger-address", hashMap(addressKey), { size, blocks: 30 }),
  ...ledgerCases("ledger-skewed", hashMap(accountKey), { size, isSkewed: true }),
};
