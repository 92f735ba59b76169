import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
import { fromJS, HashMap, type Store } from "merkle-cells";
import { openLevel } from "merkle-cells/level";
import { openPacks } from "merkle-cells/packs";
import { type Case, type Cases, family } from "../measure/case.js";
import { timed } from "../measure/timed.js";
import { historyCases, type KeepVersions, sizeOfFolder } from "../workloads/histories.js";
import { accountKey, generate, randomIntegers, scratchDirectory } from "../workloads/inputs.js";
import { type Account, account, credited } from "../workloads/ledger.js";
import { runCommand } from "./run-command.js";

type Accounts = HashMap<string, Account>;

const json: KeepVersions = async (directory, files) => {
  const store = await openPacks(directory);
  for (const file of files) await store.commit("main", fromJS(JSON.parse(readFileSync(file, "utf8"))));
  await store.gc();
  assert.equal((await store.verify()).ok, true);
  await store.close();
  return sizeOfFolder(directory);
};

const csv: KeepVersions = (directory, files) => {
  const command = (...args: string[]): string => runCommand(["--store", directory, ...args]);
  command("init", "--packs");
  for (const file of files) command("import", file, "--key", "id");
  command("gc");
  assert.equal(command("get", "main~1", "ORD-1279999", "id"), '"ORD-1279999"\n');
  return sizeOfFolder(directory);
};

const ACCOUNTS = 1_000_000;
const [BLOCKS, UPDATES_PER_BLOCK] = [200, 100];

/** What the history of a ledger adds to its first state, in bytes an update, both after `gc`. */
const archive =
  (open: (directory: string) => Promise<Store>): Case =>
  async () => {
    const [directory, random] = [scratchDirectory(), randomIntegers()];
    const sizeAfter = async (write: (store: Store) => Promise<unknown>): Promise<number> => {
      const store = await open(directory);
      await write(store);
      assert.equal((await store.gc()).cells, 0);
      await store.close();
      return sizeOfFolder(directory);
    };
    const entries = generate(ACCOUNTS, (n) => [accountKey(n), account(n)] as const);
    const block = (keys: string[]) => (accounts: Accounts) =>
      accounts.edit((draft) => {
        for (const key of keys) draft.update(key, (old) => credited(old as Account));
      });
    // One block first, since it makes `gc` compress the first state again, which is no saving of the history's.
    const apply = async (store: Store, blocks: number, size: number): Promise<void> => {
      for (let i = 0; i < blocks; i++)
        await store.update("main", block(generate(size, () => accountKey(random(ACCOUNTS)))));
    };
    const first = await sizeAfter(async (store) => {
      await store.commit("main", HashMap.from(entries));
      await apply(store, 1, 20_000);
    });
    const all = await sizeAfter((store) => apply(store, BLOCKS, UPDATES_PER_BLOCK));
    return [(all - first) / (BLOCKS * UPDATES_PER_BLOCK)];
  };

const COMMITS_PER_ROUND = 20;

/** Opening and committing, on a store that has had this many one-key commits and no `gc`. */
function afterCommits(count: number): Cases {
  const directory = scratchDirectory();
  let n = 0;
  const commit = (store: Store): Promise<unknown> =>
    store
      .update("main", (counts: HashMap<number, number> = HashMap.empty()) => counts.set(n % 100, n))
      .finally(() => n++);
  const prepare = async (): Promise<Store> => {
    const store = await openPacks(directory);
    while (n < count) await commit(store);
    return store;
  };
  const last = async (store: Store): Promise<unknown> =>
    (await store.checkout<HashMap<number, number>>("main"))?.get((n - 1) % 100);
  return family(`packs-${count}`, {
    open: timed(async () => {
      await (await prepare()).close();
      const run = async (): Promise<unknown> => {
        const store = await openPacks(directory);
        return last(store).finally(() => store.close());
      };
      return { operations: 1, run, check: (found) => assert.equal(found, n - 1) };
    }),
    // The rounds are few and fixed, since each one lengthens the history.
    commit: async () => {
      const store = await prepare();
      const samples: number[] = [];
      while (samples.length < 5) {
        const start = performance.now();
        for (let i = 0; i < COMMITS_PER_ROUND; i++) await commit(store);
        samples.push(((performance.now() - start) * 1e6) / COMMITS_PER_ROUND);
      }
      assert.equal(await last(store), n - 1);
      await store.close();
      return samples;
    },
  });
}

export const cases: Cases = {
  ...historyCases(json, csv),
  ...family("archive", { packs: archive(openPacks), level: archive(openLevel) }),
  ...afterCommits(100),
  ...afterCommits(10_000),
};
