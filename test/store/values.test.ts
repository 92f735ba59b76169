import {
  ChunkedBlob,
  Hash,
  hashOf,
  InvalidCellError,
  InvalidValueError,
  MissingCellError,
  openMemory,
  type Progress,
  Ref,
  RrbVector,
  StoreError,
  toJS,
  type Vector,
} from "merkle-cells";
import { describe, expect, test } from "vitest";
import { backendOf, damage, expectSound, firstLeaf, gather, type Ledger, ledger, numbers, PLACES } from "./support.js";

describe.each(PLACES)("values on %s", (_, place) => {
  test("come back by hash after reopening", async () => {
    const reopen = place();
    const plain = [
      null,
      true,
      0.5,
      2 ** 53,
      5n,
      "\uFEFFa",
      "é".repeat(70_000),
      new Uint8Array(70_000).fill(7),
      { a: [] },
    ];
    const values = [...plain, hashOf(1), ledger(300), RrbVector.of(1, 2)];
    let store = await reopen();
    const hashes = await Promise.all(values.map((value) => store.put(value as never)));
    expect(hashes).toEqual(values.map((value) => hashOf(value as never)));
    store = await reopen();
    for (const [i, hash] of hashes.entries()) {
      const value = await store.get(hash.toString());
      expect(hashOf(value)).toEqual(hash);
      expect(await store.resolve(() => toJS(value))).toEqual(toJS(values[i] as never));
    }
    await expectSound(store);
  });

  test("has and get tell an absent hash, and refuse what is not a hash or not a value", async () => {
    const store = await place()();
    const value = numbers(2000);
    const commit = await store.commit("main", value);
    expect([await store.has(commit.value), await store.has(hashOf("other"))]).toEqual([true, false]);
    await expect(store.get(hashOf("other"))).rejects.toThrow(MissingCellError);
    await expect(store.get("main")).rejects.toThrow(InvalidValueError);
    await expect(store.get(commit.id)).rejects.toThrow(/a commit: use checkout/);
    await expect(store.get(await firstLeaf(backendOf(store), value))).rejects.toThrow(/a node of a structure/);
    await expect(store.checkout(commit.value)).rejects.toThrow(/not a commit but a value/);
  });

  test("an unsupported value is refused with its path, and nothing is written", async () => {
    const store = await place()();
    await expect(store.put({ a: [new Date()] } as never)).rejects.toMatchObject({ path: ["a", 0] });
    await expect(store.commit("main", undefined as never)).rejects.toThrow(InvalidValueError);
    expect(await store.stats()).toEqual({ cells: 0, bytes: 0 });
  });

  test("what the caller changes after the call starts is not stored", async () => {
    const store = await place()();
    const value = { bytes: Uint8Array.of(1), list: [1] };
    const committing = store.commit("main", value);
    value.bytes[0] = 2;
    value.list.push(2);
    await committing;
    expect(await store.checkout("main")).toEqual({ bytes: Uint8Array.of(1), list: [1] });
  });

  test("stats and metrics count each cell once, and a second put writes none", async () => {
    const reopen = place();
    let store = await reopen();
    const hash = await store.put(ledger(500));
    const stats = await store.stats();
    expect(stats.cells).toBeGreaterThan(40);
    expect(store.metrics).toEqual({ cellsRead: 0, bytesRead: 0, cellsWritten: stats.cells, bytesWritten: stats.bytes });
    store = await reopen();
    await store.put(ledger(500));
    await store.preload(await store.get(hash));
    expect(store.metrics).toEqual({ cellsRead: stats.cells, bytesRead: stats.bytes, cellsWritten: 0, bytesWritten: 0 });
  });

  test("get reads the root alone, and a lookup or an edit one path", async () => {
    const reopen = place();
    await (await reopen()).commit("main", numbers(40_000));
    const store = await reopen();
    const value = (await store.checkout<Vector<number>>("main")) as Vector<number>;
    expect([value.size, store.metrics.cellsRead]).toEqual([40_000, 2]);
    expect(await store.resolve(() => value.get(12_345))).toBe(12_345);
    expect(store.metrics.cellsRead).toBeLessThanOrEqual(6);
    await store.update<Vector<number>>("main", (old) => old.set(12_345, -1));
    expect(store.metrics.cellsWritten).toBeLessThanOrEqual(6);
  });

  test("a ref's target is stored with its holder, and loaded only on demand", async () => {
    const reopen = place();
    const hash = await (await reopen()).put({ ref: Ref.of(numbers(100)), name: hashOf("only a name") });
    const store = await reopen();
    const { ref } = await store.get<{ ref: Ref<Vector<number>> }>(hash);
    expect(store.metrics.cellsRead).toBe(1);
    expect((await ref.load()).size).toBe(100);
    await expectSound(store);
  });

  test("a scan is right with no cache at all", async () => {
    const reopen = place();
    const hash = await (await reopen()).put(numbers(5000));
    const store = await reopen({ cacheBytes: 0 });
    const value = await store.get<Vector<number>>(hash);
    expect(await store.resolve(() => value.toArray())).toEqual(numbers(5000).toArray());
    expect(await gather(value)).toEqual(numbers(5000).toArray());
  });

  test("a lazy value of one store goes whole into another, edits and all", async () => {
    const reopen = place();
    const hash = await (await reopen()).put(ledger(800));
    const from = await reopen({ cacheBytes: 0 });
    const lazy = await from.get<Ledger>(hash);
    const edited = { ...lazy, log: await from.resolve(() => lazy.log.push(-1)) };
    const to = openMemory();
    const commit = await to.commit("main", edited);
    await from.close();
    expect(commit.value).toEqual(hashOf({ ...ledger(800), log: numbers(800).push(-1) }));
    await expectSound(to);
  });

  test("after close, a value built in memory works, and a lazy one says why it does not", async () => {
    const reopen = place();
    const built = numbers(3000);
    const store = await reopen();
    const lazy = await store.preload(await store.get<Vector<number>>(await store.put(built)));
    expect(lazy.get(5)).toBe(5);
    await store.close();
    expect(built.get(5)).toBe(5);
    expect(() => lazy.get(5)).toThrow(/store is closed/);
    const other = openMemory();
    await expect(other.commit("main", lazy)).rejects.toThrow(StoreError);
    expect(await other.head("main")).toBeUndefined();
    await other.commit("main", built);
    await expectSound(other);
  });

  test("every call on a closed store rejects, and closing twice is harmless", async () => {
    const store = await place()();
    const { id, value } = await store.commit("main", 1);
    await Promise.all([store.close(), store.close()]);
    const calls = [
      ...[store.put(1), store.get(value), store.has(value), store.commit("main", 2), store.checkout("main")],
      ...[store.update("main", () => 2), store.head("main"), store.heads(), gather(store.log("main"))],
      ...[gather(store.watch("main")), store.branch("b", id), store.deleteHead("main"), store.resolve(() => 1)],
      ...[store.preload(1), store.stats(), store.verify(), store.gc()],
    ];
    await Promise.all(calls.map((call) => expect(call).rejects.toThrow(/store is closed/)));
  });

  test("a damaged cell is never returned as data, and its neighbours still are", async () => {
    const reopen = place();
    let store = await reopen();
    const hash = await store.put(numbers(5000));
    const leaf = await firstLeaf(backendOf(store), numbers(5000));
    await damage(backendOf(store), leaf);
    store = await reopen();
    const value = await store.get<Vector<number>>(hash);
    const fault = { name: "InvalidCellError", hash: leaf };
    await expect(store.resolve(() => value.get(0))).rejects.toMatchObject(fault);
    await expect(gather(value)).rejects.toMatchObject(fault);
    await expect(store.preload(value)).rejects.toThrow(InvalidCellError);
    await expect(openMemory().put(value)).rejects.toThrow(InvalidCellError);
    expect(await store.resolve(() => value.get(32))).toBe(32);
  });

  test("a missing cell is an error even where the code catches it", async () => {
    const reopen = place();
    let store = await reopen();
    const hash = await store.put(numbers(5000));
    const leaf = await firstLeaf(backendOf(store), numbers(5000));
    await backendOf(store).deleteCells([leaf]);
    store = await reopen();
    const value = await store.get<Vector<number>>(hash);
    const swallow = (): unknown => {
      try {
        return value.get(0);
      } catch {
        return "absent";
      }
    };
    await expect(store.resolve(swallow)).rejects.toMatchObject({ code: "MISSING_CELL", hash: leaf });
  });

  test("a large write reports its progress, and an abort moves no head", async () => {
    const store = await place()();
    const value = numbers(150, 1e9).map((i) => numbers(1000, i * 1000));
    const stop = new AbortController();
    const onProgress = ({ cells }: Progress): unknown => cells > 0 && stop.abort(new Error("enough"));
    await expect(store.commit("main", value, { signal: stop.signal, onProgress })).rejects.toThrow("enough");
    expect(await store.head("main")).toBeUndefined();
    await expectSound(store);
    const reports: Progress[] = [];
    const before = store.metrics.cellsWritten;
    await store.put(value, { onProgress: (progress) => reports.push(progress) });
    expect(reports.length).toBeGreaterThan(2);
    expect(reports.at(-1)).toMatchObject({ phase: "writing", cells: store.metrics.cellsWritten - before });
  });

  test("every long call rejects with the reason of a signal that has aborted", async () => {
    const store = await place()();
    const options = { signal: AbortSignal.abort(new Error("enough")) };
    const calls = [
      ...[store.put(1, options), store.commit("main", 1, options), store.update("main", () => 1, options)],
      ...[store.preload(1, options), store.stats(options), store.verify(options), store.gc(options)],
    ];
    await Promise.all(calls.map((call) => expect(call).rejects.toThrow("enough")));
    expect(await store.stats()).toEqual({ cells: 0, bytes: 0 });
  });

  test("bytes read from a stored blob are the caller's to change", async () => {
    const store = await place()();
    const hash = await store.put(ChunkedBlob.from(new Uint8Array(3000).fill(1)));
    const blob = await store.preload(await store.get<ChunkedBlob>(Hash.parse(`${hash}`)));
    blob.toBytes().fill(2);
    for (const chunk of blob) chunk.fill(3);
    expect(blob.toBytes()).toEqual(new Uint8Array(3000).fill(1));
    await expectSound(store);
  });
});
