import fc from "fast-check";
import {
  ChunkedBlob,
  ConflictError,
  HashSet,
  InvalidValueError,
  MeasuredSeq,
  MissingCellError,
  openMemory,
  type Progress,
  Ref,
  RrbVector,
  SortedMap,
  Store,
  sync,
  Vector,
  validate,
} from "merkle-cells";
import { describe, expect, test } from "vitest";
import { CommitCell } from "../../src/store/heads/commit.js";
import { noise } from "../support/folders.js";
import { asyncOnly } from "../support/stores.js";
import { type Accounts, account, accounts, expectClosed, memory, plant, valuesKept } from "./support.js";

const NOTHING = { cells: 0, bytes: 0 };

async function history(count: number): Promise<Store> {
  const store = openMemory();
  for (let i = 0; i < count; i++) await store.commit("main", { version: i });
  return store;
}

describe("sync", () => {
  test.each([
    ["memory", (): Store => openMemory()],
    ["an asynchronous backend with no cache", (): Store => new Store(asyncOnly(), { cacheBytes: 0 })],
  ])("copies every kind of value into %s", async (_, open) => {
    const [from, to] = [openMemory(), open()];
    const numbers = Array.from({ length: 5000 }, (_, i) => i);
    const value = {
      vector: Vector.from(numbers),
      rrb: RrbVector.from(numbers),
      set: HashSet.from(numbers),
      sorted: SortedMap.from(numbers.map((i) => [i < 200 ? `${i}`.padEnd(700) : i, i] as const)),
      blob: ChunkedBlob.from(noise(300_000)),
      text: "é".repeat(100_000),
      ref: Ref.of({ deep: Ref.of(5n) }),
    };
    const commit = await from.commit("main", value, { message: "all" });
    expect(await sync(from, to, "main")).toEqual(await from.stats());
    expect(await to.head("main")).toEqual(commit);
    const copy = await to.checkout("main");
    expect((await to.resolve(() => validate(copy))).cells).toBe((await from.stats()).cells - 1);
    expect(await sync(from, to, "main")).toEqual(NOTHING);
  });

  test("reads only the new cells from the source, and checks only those and their children", async () => {
    const [from, target] = [openMemory(), memory()];
    await from.commit("main", accounts(20_000));
    await sync(from, target.store, "main");
    await from.update<Accounts>("main", (map) => map.set(account(7), -1));
    const [before, to] = [from.metrics.cellsRead, new Store(target.backend)];
    const { cells } = await sync(from, to, "main");
    expect(cells).toBe(6);
    expect(from.metrics.cellsRead - before).toBe(cells);
    expect(to.metrics.cellsRead).toBeLessThanOrEqual(3 * 16);
  });

  test("by hash copies a value or a commit, and moves a head only when asked", async () => {
    const [from, to] = [await history(3), openMemory()];
    const hash = await from.put(accounts(500));
    await sync(from, to, String(hash));
    expect((await to.get<Accounts>(hash)).get(account(499))).toBe(499);
    expect(await sync(from, to, hash)).toEqual(NOTHING);
    const { id } = (await from.head("main")) ?? expect.unreachable();
    await sync(from, to, id);
    expect(await to.checkout(id)).toEqual({ version: 2 });
    expect((await to.heads()).size).toBe(0);
    await sync(from, to, id, { as: "copy" });
    expect(await valuesKept(to, "copy")).toEqual([true, true, true]);
    await expect(sync(from, to, hash, { as: "value" })).rejects.toThrow(/Only a commit/);
    await expect(sync(openMemory(), to, hash)).rejects.toThrow(MissingCellError);
  });

  test("depth limits the values, and a later sync fills them in", async () => {
    const [from, to] = [await history(40), openMemory()];
    const count = async (): Promise<number> => (await valuesKept(to)).indexOf(false);
    await sync(from, to, "main", { depth: 1 });
    expect(await valuesKept(to)).toEqual([true, ...Array(39).fill(false)]);
    expect((await sync(from, to, "main", { depth: 20 })).cells).toBe(19);
    expect(await count()).toBe(20);
    expect((await sync(from, to, "main")).cells).toBe(20);
    expect(await count()).toBe(-1);
    const before = from.metrics.cellsRead;
    await sync(from, to, "main");
    expect(from.metrics.cellsRead).toBe(before);
  });

  test("skips old values that the source lacks, but never the head's", async () => {
    const [source, to] = [memory(), openMemory()];
    await sync(await history(4), source.store, "main", { depth: 2 });
    await sync(source.store, to, "main");
    expect(await valuesKept(to)).toEqual([true, true, false, false]);
    const { value } = await source.store.commit("main", { version: 0 });
    await source.backend.deleteCells([value]);
    await expect(sync(source.store, to, "main")).rejects.toThrow(/missing from the source/);
    expect(await to.checkout("main")).toEqual({ version: 3 });
  });

  test("leaves a head that is ahead, and refuses one that has diverged unless forced", async () => {
    const [a, b] = [await history(2), openMemory()];
    await sync(a, b, "main");
    const ahead = await b.commit("main", "b");
    expect(await sync(a, b, "main")).toEqual(NOTHING);
    expect(await b.head("main")).toEqual(ahead);
    const ours = await a.commit("main", "a");
    const error = await sync(a, b, "main").catch((error: unknown) => error);
    expect(error).toBeInstanceOf(ConflictError);
    expect(String(error)).toMatch(/diverged.*mergeHeads.*force: true/);
    expect(await b.head("main")).toEqual(ahead);
    await sync(a, b, "main", { force: true });
    expect(await b.head("main")).toEqual(ours);
  });

  test("agrees with a model on any history with merges", async () => {
    const picks = fc.array(fc.tuple(fc.nat(3), fc.nat(30)), { minLength: 1, maxLength: 80, size: "max" });
    const property = fc.asyncProperty(picks, fc.nat(), fc.nat(), fc.nat(), async (parents, x, y, z) => {
      const [source, target] = [memory(), memory()];
      const commits: CommitCell[] = [];
      const reach: Set<number>[] = [];
      for (const [i, steps] of parents.entries()) {
        const from = [...new Set(steps.map((back) => i - 1 - back))].filter((parent) => parent >= 0);
        const value = await source.store.put(i);
        commits.push(
          CommitCell.after(
            from.map((parent) => commits[parent]),
            value.digest,
            "",
          ),
        );
        reach.push(new Set([i, ...from.flatMap((parent) => [...reach[parent]])]));
        await plant(source.backend, commits[i].encode());
      }
      const [head, other, next] = [x, y, z].map((pick) => pick % commits.length);
      await sync(source.store, target.store, commits[head].hash, { as: "main" });
      await sync(source.store, target.store, commits[other].hash);
      const outcome = sync(source.store, target.store, commits[next].hash, { as: "main" });
      if (reach[next].has(head) || reach[head].has(next)) {
        const lacking = [...reach[next]].filter((i) => !reach[head].has(i) && !reach[other].has(i));
        expect((await outcome).cells).toBe(2 * lacking.length);
      } else await expect(outcome).rejects.toThrow(ConflictError);
      expect((await target.store.head("main"))?.id).toEqual(commits[reach[next].has(head) ? next : head].hash);
      await expectClosed(target.backend);
    });
    await fc.assert(property, { numRuns: 120 });
  });

  test("says which measures the target could not check", async () => {
    const length = { name: "length", of: (text: string) => text.length, combine: (a: number, b: number) => a + b };
    const from = openMemory({ measures: [length] });
    await from.commit(
      "main",
      MeasuredSeq.from(
        length,
        Array.from({ length: 500 }, (_, i) => `${i}`),
      ),
    );
    expect((await sync(from, openMemory(), "main")).uncheckedMeasures).toEqual(["length"]);
    expect(await sync(from, openMemory({ measures: [length] }), "main")).toEqual(await from.stats());
  });

  test("reports its progress", async () => {
    const from = openMemory();
    await from.commit("main", accounts(30_000));
    const reports: Progress[] = [];
    const result = await sync(from, openMemory(), "main", { onProgress: (progress) => reports.push(progress) });
    expect(reports.length).toBeGreaterThan(3);
    expect(reports.at(-1)).toEqual({ phase: "copying", ...result });
  });

  test("refuses bad arguments", async () => {
    const [from, to] = [await history(1), openMemory()];
    await expect(sync(from, to, "other")).rejects.toThrow('The source has no head "other"');
    await expect(sync(from, to, ".epoch")).rejects.toThrow(InvalidValueError);
    await expect(sync(from, Promise.resolve(to) as never, "main")).rejects.toThrow(/await it first/);
    for (const depth of [0, -1, 1.5, Number.NaN])
      await expect(sync(from, to, "main", { depth })).rejects.toThrow(/depth/);
    await expect(sync(from, to, "main", { timeout: 0 })).rejects.toThrow(/timeout/);
    expect(await sync(from, from, "main")).toEqual(NOTHING);
  });
});
