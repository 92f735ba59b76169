import { type Backend, HashMap, MemoryBackend, MissingCellError, Store, StoreError } from "merkle-cells";
import { expect, test } from "vitest";
import { asyncOnly, cold } from "../../support/stores.js";

const mapOf = (size: number): HashMap<number, number> => HashMap.from(Array.from({ length: size }, (_, n) => [n, n]));
const small = mapOf(2000);

function orElse<T>(fn: () => T): T | "absent" {
  try {
    return fn();
  } catch {
    return "absent";
  }
}

test("a miss throws, and says what to do", async () => {
  const { value } = await cold(small, asyncOnly());
  for (const read of [() => value.get(1), () => value.has(-1), () => value.delete(-1), () => [...value]]) {
    expect(read).toThrow(MissingCellError);
    expect(read).toThrow(/store\.resolve/);
  }
});

test.each<[string, (map: typeof small) => unknown]>([
  ["caught", (map) => orElse(() => map.get(5))],
  ["caught by an asynchronous function", async (map) => orElse(() => map.get(5))],
  ["thrown after an await", (map) => Promise.resolve().then(() => map.get(5))],
  [
    "turned into another error",
    (map) => {
      const found = orElse(() => map.get(5));
      if (found === "absent") throw new Error("no such account");
      return found;
    },
  ],
])("a miss that is %s is no answer", async (_, query) => {
  const { store, value } = await cold(small, asyncOnly(), { cacheBytes: 0 });
  expect(await store.resolve(() => query(value))).toBe(5);
});

test.each([true, false])("a cell that the store lacks is an error even if caught (synchronous: %s)", async (isSync) => {
  const backend = new MemoryBackend();
  const { store, value } = await cold(small, isSync ? backend : asyncOnly(backend));
  const { hash } = value.getRef(0);
  await backend.deleteCells([hash]);
  await expect(store.resolve(() => orElse(() => value.get(5)))).rejects.toMatchObject({ code: "MISSING_CELL", hash });
});

test.each([true, false])("a failed read is not a miss, and is not retried (synchronous: %s)", async (isSync) => {
  const memory = new MemoryBackend();
  const cause = new Error("disk on fire");
  let isBroken = false;
  const check = (): void => {
    if (isBroken) throw cause;
  };
  const backend: Backend = {
    ...asyncOnly(memory),
    getCells: async (hashes) => check() ?? memory.getCells(hashes),
    ...(isSync && { getCellSync: (hash) => check() ?? memory.getCellSync(hash) }),
  };
  const { store, value } = await cold(small, backend);
  isBroken = true;
  let runs = 0;
  const error = await store.resolve(() => ++runs && value.get(5)).catch((reason) => reason);
  expect(error).toBeInstanceOf(StoreError);
  expect([error.cause, runs]).toEqual([cause, 1]);
  isBroken = false;
  expect(await store.resolve(() => value.get(5))).toBe(5);
});

test("an error of the function's own passes through", async () => {
  const { store, value } = await cold(small, asyncOnly());
  const failing = (): never => {
    throw new RangeError(`found ${value.get(5)}`);
  };
  await expect(store.resolve(failing)).rejects.toThrow("found 5");
});

test("concurrent calls, over two stores, each get their own answer", async () => {
  const [one, two] = await Promise.all(
    [small, small.map((n) => -n)].map((map) => cold(map, asyncOnly(), { cacheBytes: 0 })),
  );
  const keys = Array.from({ length: 50 }, (_, n) => n + 1);
  const answers = await Promise.all(keys.map((n) => one.store.resolve(() => [one.value.get(n), two.value.get(n)])));
  expect(answers).toEqual(keys.map((n) => [n, -n]));
});

test.each([4000, 16_000])("a scan of %i inside resolve is linear, even with no cache", async (size) => {
  const memory = new MemoryBackend();
  const hash = await new Store(memory).put(mapOf(size));
  const { cells } = await new Store(memory).stats();
  const scans: Record<string, (map: typeof small, step: () => void) => void> = {
    forwards: (map, step) => map.forEach(step),
    backwards: (map, step) => {
      for (let i = size - 1; i >= 0; i--) map.at(i) && step();
    },
    "by key": (map, step) => {
      for (let n = 0; n < size; n++) map.has(n) && step();
    },
  };
  for (const [name, scan] of Object.entries(scans)) {
    let [requests, steps] = [0, 0];
    const getCells: Backend["getCells"] = (hashes) => {
      requests++;
      return memory.getCells(hashes);
    };
    const store = new Store({ ...asyncOnly(memory), getCells }, { cacheBytes: 0 });
    const map = await store.get<typeof small>(hash);
    await store.resolve(() => scan(map, () => void steps++));
    expect(steps / size, name).toBeGreaterThanOrEqual(1);
    expect(steps / size, name).toBeLessThan(6);
    expect(requests, name).toBeLessThan(cells / 3);
    expect(store.metrics.cellsRead, name).toBeLessThanOrEqual(cells);
  }
});
