import {
  ConflictError,
  hashOf,
  InvalidValueError,
  LimitError,
  MemoryBackend,
  openMemory,
  Store,
  StoreError,
  Vector,
} from "merkle-cells";
import { describe, expect, onTestFinished, test, vi } from "vitest";
import { asyncOnly } from "../../support/stores.js";
import { backendOf, expectSound, gather, numbers, PLACES } from "../support.js";

describe.each(PLACES)("heads on %s", (_, place) => {
  test("commits form a history that survives reopening", async () => {
    const reopen = place();
    let store = await reopen();
    const first = await store.commit("main", "a", { message: "één" });
    const second = await store.commit("main", null);
    expect(first).toEqual({ id: first.id, value: hashOf("a"), parents: [], message: "één", time: expect.any(Number) });
    expect(second).toMatchObject({ parents: [first.id], message: "" });
    store = await reopen();
    expect(await store.head("main")).toEqual(second);
    expect(await gather(store.log("main"))).toEqual([second, first]);
    expect(await gather(store.log(first.id))).toEqual([first]);
    expect(await store.checkout("main")).toBeNull();
    for (const id of [first, first.id, `${first.id}`]) expect(await store.checkout(id)).toBe("a");
  });

  test("a head that does not exist is undefined, with an empty log", async () => {
    const store = await place()();
    expect([await store.head("none"), await store.checkout("none")]).toEqual([undefined, undefined]);
    expect([await gather(store.log("none")), await store.deleteHead("none")]).toEqual([[], false]);
    expect(await store.heads()).toEqual(new Map());
  });

  test("expect lets a commit through only from where the head is", async () => {
    const store = await place()();
    const first = await store.commit("main", 1, { expect: null });
    const second = await store.commit("main", 2, { expect: first.id });
    for (const stale of [null, first.id]) {
      await expect(store.commit("main", 3, { expect: stale })).rejects.toThrow(ConflictError);
      await expect(store.deleteHead("main", { expect: stale })).rejects.toThrow(`is at ${second.id}`);
    }
    await expect(store.commit("other", 3, { expect: second.id })).rejects.toThrow(/does not exist/);
    expect(await store.heads()).toEqual(new Map([["main", second]]));
  });

  test("of two writers that expect no head, one wins", async () => {
    const store = await place()();
    const results = await Promise.allSettled([1, 2].map((value) => store.commit("main", value, { expect: null })));
    expect(results.map(({ status }) => status)).toEqual(["fulfilled", "rejected"]);
    expect(await store.checkout("main")).toBe(1);
  });

  test("200 concurrent updates all take effect, in the order of the calls", async () => {
    const store = await place()();
    const push = (i: number) => store.update<Vector<number>>("main", (log = Vector.empty()) => log.push(i));
    await Promise.all(Array.from({ length: 200 }, (_, i) => push(i)));
    expect((await store.head("main"))?.value).toEqual(numbers(200).hash);
    expect(await gather(store.log("main"))).toHaveLength(200);
    await expectSound(store);
  });

  test("an update may be asynchronous, and one that changes nothing or throws makes no commit", async () => {
    const reopen = place();
    await (await reopen()).commit("main", numbers(3000));
    const store = await reopen();
    const head = await store.update<Vector<number>>("main", async (log) => (await Promise.resolve(log)).set(7, -7));
    const written = store.metrics.cellsWritten;
    expect(head.value).toEqual(numbers(3000).set(7, -7).hash);
    expect(await store.update<Vector<number>>("main", (log) => log.set(2000, 2000))).toEqual(head);
    await expect(store.update("main", () => Promise.reject(new Error("mine")))).rejects.toThrow("mine");
    await expect(store.update("main", () => undefined as never)).rejects.toThrow(InvalidValueError);
    expect([await store.head("main"), store.metrics.cellsWritten]).toEqual([head, written]);
    expect((await store.update("main", () => 1)).parents).toEqual([head.id]);
  });

  test("branch makes a head, and moves one only with expect", async () => {
    const store = await place()();
    const [first, second] = [await store.commit("main", 1), await store.commit("main", 2)];
    expect(await store.branch("old", first.id)).toEqual(first);
    expect(await store.branch("old", first.id)).toEqual(first);
    await expect(store.branch("old", second.id)).rejects.toThrow(ConflictError);
    await expect(store.branch("bad", second.value)).rejects.toThrow(/not a commit/);
    await expect(store.branch("bad", hashOf("absent"))).rejects.toMatchObject({ code: "MISSING_CELL" });
    await store.branch("main", first.id, { expect: second.id });
    expect(await store.deleteHead("old")).toBe(true);
    expect(await store.heads()).toEqual(new Map([["main", first]]));
  });

  test("heads are listed by code point, and hide the store's own records", async () => {
    const store = await place()();
    const names = ["A", "__proto__", "a b/c", "e\u0301", "x".repeat(255), "é", "\uFEFFa", "\uFFFD", "😀"];
    for (const name of names.toReversed()) await store.commit(name, name);
    await store.gc();
    expect([...(await store.heads()).keys()]).toEqual(names);
    for (const name of names) expect(await store.checkout(name)).toBe(name);
  });

  test("bad names and messages are refused before anything is written", async () => {
    const store = await place()();
    for (const name of ["", ".format", "a~1", "a\n", "\uD800", "é".repeat(128), `${hashOf(1)}`, 5, null]) {
      await expect(store.commit(name as string, 1)).rejects.toThrow(/cannot name a head/);
      await expect(store.head(name as string)).rejects.toThrow(InvalidValueError);
      await expect(store.deleteHead(name as string)).rejects.toThrow(InvalidValueError);
    }
    await expect(store.commit("main", 1, { message: "\uD800" })).rejects.toThrow(InvalidValueError);
    await expect(store.commit("main", 1, { message: "x".repeat(65_537) })).rejects.toThrow(LimitError);
    expect(await store.stats()).toEqual({ cells: 0, bytes: 0 });
    await store.commit("main", 1, { message: "x".repeat(65_536) });
    await expectSound(store);
  });

  test("a head that holds no hash is an error, and can be deleted", async () => {
    const store = await place()();
    await backendOf(store).swapHead("main", undefined, "nonsense");
    await expect(store.checkout("main")).rejects.toThrow(StoreError);
    await expect(store.commit("main", 1)).rejects.toThrow(/"main" is damaged/);
    expect(await store.deleteHead("main")).toBe(true);
    await expectSound(store);
  });

  test("watch gives the head now, then the latest after each move", async () => {
    const store = await place()();
    const first = await store.commit("main", 1);
    const commits = store.watch("main");
    expect((await commits.next()).value).toEqual(first);
    const waiting = commits.next();
    await store.commit("other", 0);
    const second = await store.commit("main", 2);
    expect((await waiting).value).toEqual(second);
    await store.commit("main", 3);
    const fourth = await store.commit("main", 4);
    expect((await commits.next()).value).toEqual(fourth);
    await commits.return?.();
  });

  test.each(["return", "abort", "close"])("a watch that is waiting ends on %s", async (how) => {
    const store = await place()();
    const stop = new AbortController();
    await store.commit("main", 1);
    const commits = store.watch("main", { signal: stop.signal });
    await commits.next();
    const waiting = commits.next();
    if (how === "return") await commits.return?.();
    else if (how === "abort") stop.abort();
    else await store.close();
    expect((await waiting).done).toBe(true);
    expect(store.context.shared.watchers.size).toBe(0);
  });
});

describe("stores that share only their storage, as processes do", () => {
  test("lose no update", async () => {
    const shared = new MemoryBackend();
    const stores = Array.from({ length: 4 }, () => new Store(asyncOnly(shared)));
    let runs = 0;
    const add = (count = 0): number => {
      runs++;
      return count + 1;
    };
    await Promise.all(Array.from({ length: 200 }, (_, i) => stores[i % 4].update<number>("main", add)));
    expect(await stores[0].checkout("main")).toBe(200);
    expect(runs).toBeGreaterThan(200);
    await expectSound(stores[1]);
  });

  test("let one writer win a head that neither has seen", async () => {
    const shared = new MemoryBackend();
    const commits = [1, 2].map((value) => new Store(asyncOnly(shared)).commit("main", value, { expect: null }));
    const lost = (await Promise.allSettled(commits)).filter((result) => result.status === "rejected");
    expect(lost.map(({ reason }) => reason.code)).toEqual(["CONFLICT"]);
  });

  test("see each other's commits in watch, by polling", async () => {
    vi.useFakeTimers({ toFake: ["setInterval", "clearInterval"] });
    onTestFinished(() => void vi.useRealTimers());
    const shared = new MemoryBackend();
    const [writer, reader] = [new Store(asyncOnly(shared)), new Store(asyncOnly(shared))];
    await writer.commit("main", 1);
    const commits = reader.watch("main");
    await commits.next();
    const waiting = commits.next();
    const second = await writer.commit("main", 2);
    vi.advanceTimersByTime(1000);
    expect((await waiting).value).toEqual(second);
    await reader.close();
    await commits.next();
    expect(vi.getTimerCount()).toBe(0);
  });
});

test("the log keeps its order when the clock runs backwards", async () => {
  const now = vi.spyOn(Date, "now");
  onTestFinished(() => now.mockRestore());
  const store = new Store(new MemoryBackend());
  for (const time of [5, 3, -1]) {
    now.mockReturnValue(time);
    await store.commit("main", time);
  }
  expect((await gather(store.log("main"))).map(({ time }) => time)).toEqual([-1, 3, 5]);
});

test("an update of a new head passes on whatever its function throws", async () => {
  const own = new TypeError("the amount is undefined");
  const updating = openMemory().update("new", () => {
    throw own;
  });
  await expect(updating).rejects.toBe(own);
});

test("a merge from a commit that is cached and missing from the backend names it", async () => {
  const backend = new MemoryBackend();
  const store = new Store(backend);
  await store.branch("side", await store.commit("main", { a: 0, b: 0 }));
  await store.commit("main", { a: 1, b: 0 });
  const side = await store.commit("side", { a: 0, b: 1 });
  await store.checkout("side");
  await backend.deleteCells([side.id]);
  await expect(store.mergeHeads("main", "side")).rejects.toMatchObject({ code: "MISSING_CELL", hash: side.id });
});
