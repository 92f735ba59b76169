// This module also runs on release 1.0.0.
import assert from "node:assert/strict";
import { HashMap, openMemory, type Store, sync } from "merkle-cells";
import { openLevel } from "merkle-cells/level";
import type { Case, Cases } from "../measure/case.js";
import { profiled } from "../measure/profile.js";
import { accountKey, generate, scratchDirectory } from "../workloads/inputs.js";
import { type Account, account, credited } from "../workloads/ledger.js";

type Accounts = HashMap<string, Account>;

const ledger = (size: number): Accounts => HashMap.from(generate(size, (n) => [accountKey(n), account(n)] as const));

function credit(store: Store, from: number, count: number): Promise<unknown> {
  return store.update<Accounts>("main", (accounts) =>
    accounts.edit((draft) => {
      for (let i = from; i < from + count; i++) {
        const key = accountKey((i * 7919) % accounts.size);
        draft.set(key, credited(draft.get(key) as Account));
      }
    }),
  );
}

/** Times one `gc({ keep: 1 })` of the reopened store that `fill` makes. */
const collecting =
  (fill: (store: Store, scale: number) => Promise<void>): Case =>
  async ({ quick, profile }) => {
    const directory = scratchDirectory();
    const writer = await openLevel(directory);
    await fill(writer, quick ? 0.01 : 1);
    await writer.close();
    const store = await openLevel(directory);
    globalThis.gc?.();
    const start = performance.now();
    const { cells, kept } = await profiled(profile, () => store.gc({ keep: 1 }));
    const ms = performance.now() - start;
    const live = await sync(store, openMemory(), "main", { depth: 1 });
    assert.ok(cells > 0);
    assert.deepEqual([kept.cells, (await store.stats()).cells], [live.cells, live.cells]);
    await store.close();
    return [ms * 1e6];
  };

export const cases: Cases = {
  "gc-block/collect": collecting(async (store, scale) => {
    await store.commit("main", ledger(1_000_000 * scale));
    await credit(store, 0, 1000);
  }),
  // The commits are made in memory and copied over in runs, which saves a flush for each.
  "gc-commits/collect": collecting(async (store, scale) => {
    const memory = openMemory();
    await memory.commit("main", ledger(10_000));
    for (let i = 1; i <= 100_000 * scale; i++) {
      await credit(memory, i, 1);
      if (i % (25_000 * scale) !== 0) continue;
      await sync(memory, store, "main");
      await memory.gc({ keep: 1 });
    }
  }),
};
