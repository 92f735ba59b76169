import {
  HashSet,
  MemoryBackend,
  MissingCellError,
  openMemory,
  RrbVector,
  SortedMap,
  Store,
  StoreError,
  Vector,
  verifyProof,
} from "merkle-cells";
import { expect, test } from "vitest";
import { asyncOnly, cold } from "../support/stores.js";
import { expectFewRequests, ledger } from "./link.js";

const range = (length: number) => Array.from({ length }, (_, i) => i);

/** An asynchronous backend that notes each read. */
function recording() {
  const backend = new MemoryBackend();
  const reads: string[][] = [];
  const getCells: typeof backend.getCells = (hashes) => {
    reads.push(hashes.map(String));
    return backend.getCells(hashes);
  };
  return { backend, reads, spy: { ...asyncOnly(backend), getCells } };
}

test("100 keys on a server take at most 12 requests, by getMany or by concurrent calls", async () => {
  const map = ledger(20_000);
  await expectFewRequests(map);
  await expectFewRequests(SortedMap.from(map));
});

test.each([Vector, RrbVector])(
  "getMany of a sequence reads a level at a time, and no cell twice (%#)",
  async (type) => {
    const { spy, reads } = recording();
    const { store, value } = await cold<Pick<Vector<number>, "getMany">>(type.from(range(50_000)), spy);
    const indices = [-1, 50_000, 7, 7, ...range(200).map((i) => (i * 7919) % 50_000)];
    reads.length = 0;
    expect(await store.resolve(() => value.getMany(indices))).toEqual(indices.map((i) => range(50_000)[i]));
    expect(reads.length).toBeLessThanOrEqual(4);
    expect(new Set(reads.flat()).size).toBe(reads.flat().length);
  },
);

test("hasMany answers in order with no cache, and a miss outside resolve is an error", async () => {
  const { store, value } = await cold(HashSet.from(range(5000)), asyncOnly(), { cacheBytes: 0 });
  const asked = range(100).map((i) => i * 97);
  expect(() => value.hasMany(asked)).toThrow(MissingCellError);
  expect(await store.resolve(() => value.hasMany(asked))).toEqual(asked.map((i) => i < 5000));
});

test("getMany can be proved, and an absent cell is never an absent key", async () => {
  const backend = new MemoryBackend();
  const map = SortedMap.from(range(5000).map((i) => [i, -i - 1] as const));
  const store = new Store(asyncOnly(backend));
  const hash = await store.put(map);
  const query = (value: typeof map) => value.getMany([1, 4000, 9000]);
  expect(verifyProof(hash, await store.prove(hash, query), query)).toEqual([-2, -4001, undefined]);
  const reader = new Store(asyncOnly(backend));
  const value = await reader.get<typeof map>(hash);
  for await (const cell of backend.listCells()) await backend.deleteCells([cell.hash]);
  await expect(reader.resolve(() => query(value))).rejects.toThrow(MissingCellError);
});

test("calls that want the same cells share one read of each, and a failure reaches them all", async () => {
  const { spy, reads } = recording();
  const { getCells } = spy;
  const { store, value } = await cold(Vector.from(range(5000)), spy);
  const readAll = () => range(20).map(() => store.resolve(() => value.get(100)));
  spy.getCells = () => Promise.reject(new Error("down"));
  for (const result of await Promise.allSettled(readAll()))
    expect(result).toMatchObject({ reason: expect.any(StoreError) });
  spy.getCells = getCells;
  reads.length = 0;
  expect(await Promise.all(readAll())).toEqual(range(20).map(() => 100));
  expect(reads.map((read) => read.length)).toEqual([1, 1, 1]);
});

test("a read that joins an older one still sees a cell that was written in between", async () => {
  const backend = new MemoryBackend();
  const hash = await openMemory().put("late");
  let release = () => {};
  const gate = new Promise<void>((wake) => {
    release = wake;
  });
  const getCells: typeof backend.getCells = async (hashes) => (await Promise.all([backend.getCells(hashes), gate]))[0];
  const store = new Store({ ...asyncOnly(backend), getCells });
  const early = store.get(hash).catch((error) => error);
  await new Promise((wake) => setTimeout(wake));
  await new Store(backend).put("late");
  const late = store.get(hash);
  await new Promise((wake) => setTimeout(wake));
  release();
  expect([await early, await late]).toEqual([expect.any(MissingCellError), "late"]);
});
