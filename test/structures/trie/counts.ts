import { HashMap, HashSet, MemoryBackend, Store } from "merkle-cells";
import { expect } from "vitest";
import { asyncOnly } from "../../support/stores.js";

const TRIALS = 30;

const key = (n: number): string => `acct-${String(n).padStart(8, "0")}`;

/**
 * Holds the cells that each call reads or writes, from a cold start and over both kinds of backend, to its bound.
 * An insert into a full leaf splits it up to 16 ways, which passes the bound. That is common only where `size` is near 32 × 16^k.
 */
export async function checkCounts(size: number): Promise<Record<string, number>> {
  const keys = Array.from({ length: size }, (_, n) => key(n));
  const backend = new MemoryBackend();
  const writer = new Store(backend);
  const setCommit = await writer.commit("set", HashSet.from(keys));
  const mapCommit = await writer.commit("map", HashMap.from(keys.map((one, n) => [one, n])));
  const worst: Record<string, number> = {};

  for (let trial = 0; trial < TRIALS; trial++) {
    const n = Math.floor((trial * size) / TRIALS);
    const count = async (name: string, most: number, use: (store: Store) => Promise<unknown>): Promise<void> => {
      const store = new Store(trial % 2 ? backend : asyncOnly(backend));
      await use(store);
      const cells = store.metrics.cellsWritten || store.metrics.cellsRead;
      expect(cells, name).toBeLessThanOrEqual(most);
      worst[name] = Math.max(worst[name] ?? 0, cells);
    };
    const set = (store: Store): Promise<HashSet<string>> => store.get(setCommit.value);
    const map = (store: Store): Promise<HashMap<string, number>> => store.get(mapCommit.value);
    const commit = async <T>(store: Store, value: T, edit: (value: T) => HashSet<string> | HashMap<string, number>) =>
      store.commit("edited", await store.resolve(() => edit(value)));

    await count("set has", 10, async (store) => {
      const value = await set(store);
      expect(await store.resolve(() => value.has(key(n)))).toBe(true);
    });
    await count("map get", 10, async (store) => {
      const value = await map(store);
      expect(await store.resolve(() => value.get(key(n)))).toBe(n);
    });
    await count("map set", 12, async (store) => commit(store, await map(store), (value) => value.set(key(n), -1)));
    await count("map insert", 12, async (store) => commit(store, await map(store), (value) => value.set(`${n}`, 0)));
    await count("map delete", 12, async (store) => commit(store, await map(store), (value) => value.delete(key(n))));
    await count("set delete", 12, async (store) => commit(store, await set(store), (value) => value.delete(key(n))));
    await count("set add", 12, async (store) => commit(store, await set(store), (value) => value.add(`${n}`)));
    await count("set union", 40, async (store) => {
      const [smaller, larger] = [await set(store), (await store.checkout("edited")) as HashSet<string>];
      const union = await store.resolve(() => smaller.union(larger));
      expect([union.size, union.equals(larger)]).toEqual([size + 1, true]);
      expect(await store.resolve(() => smaller.isSubsetOf(larger))).toBe(true);
    });
  }
  return worst;
}
