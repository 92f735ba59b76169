import { randomBytes } from "node:crypto";
import { readdirSync, statSync } from "node:fs";
import { join } from "node:path";
import fc from "fast-check";
import {
  type Backend,
  ChunkedBlob,
  type Hash,
  hashOf,
  InvalidValueError,
  MemoryBackend,
  openMemory,
  type Progress,
  Ref,
  Store,
  sync,
  type Vector,
} from "merkle-cells";
import { describe, expect, test } from "vitest";
import { asyncOnly, tempFolder } from "../../support/stores.js";
import {
  backendOf,
  damage,
  expectSound,
  firstLeaf,
  Gate,
  gather,
  intercept,
  ledger,
  linksIn,
  numbers,
  onLevel,
  PLACES,
} from "../support.js";

const X = ledger(300);

describe.each(PLACES)("gc on %s", (_, place) => {
  test("deletes dead cells whose damage makes them link in a cycle", async () => {
    const store = await place()();
    await store.commit("main", X);
    const kept = await store.stats();
    const dead = numbers(5000, 1e6);
    await store.put(dead);
    const backend = backendOf(store);
    const leaf = await firstLeaf(backend, dead);
    const [top] = await backend.getCells([hashOf(dead)]);
    await backend.deleteCells([leaf]);
    await backend.putCells([{ hash: leaf, bytes: top as Uint8Array }]);
    await store.gc();
    expect(await store.stats()).toMatchObject({ cells: kept.cells, bytes: kept.bytes });
  });

  test("deletes just what no head reaches, as a dry run foretells", async () => {
    const store = await place()();
    await store.commit("main", ledger(200));
    await store.commit("main", X);
    const kept = await store.stats();
    await store.put(ledger(400));
    await store.commit("dropped", { named: hashOf(X), own: numbers(500, 1e4) });
    await store.deleteHead("dropped");
    const before = await store.stats();
    const expected = { cells: before.cells - kept.cells, bytes: before.bytes - kept.bytes, kept };
    expect(await store.gc({ dryRun: true })).toEqual(expected);
    expect(await store.stats()).toEqual(before);
    expect(await store.gc()).toEqual(expected);
    expect(await store.gc()).toEqual({ cells: 0, bytes: 0, kept });
    await expectSound(store);
  });

  test("keep drops older values, leaves the log whole, and a checkout says what happened", async () => {
    const store = await place()();
    const commits = [];
    for (let i = 0; i < 5; i++) commits.push(await store.commit("main", numbers(500, i * 500)));
    await store.branch("tag", commits[1].id);
    await store.checkout(commits[2].id);
    await store.gc({ keep: 2 });
    expect(await Promise.all(commits.map(({ value }) => store.has(value)))).toEqual([true, true, false, true, true]);
    await expect(store.checkout(commits[2].id)).rejects.toThrow(/collected by gc/);
    await expect(store.branch("late", commits[2].id)).rejects.toThrow(/collected by gc/);
    expect(await gather(store.log("main"))).toEqual(commits.toReversed());
    expect((await store.gc()).cells).toBe(0);
    await expectSound(store);
  });

  test("a value that was collected is stored again in full, though the store once knew it", async () => {
    const store = await place()();
    await store.commit("main", X);
    const lazy = await store.preload(await store.get(hashOf(X)));
    for (const value of [X, lazy]) {
      await store.deleteHead("main");
      await store.gc();
      expect(await store.stats()).toEqual({ cells: 0, bytes: 0 });
      await store.commit("main", value as never);
      await expectSound(store);
    }
  });

  test("a lazy value works on after gc if a head reaches it, and otherwise says it was collected", async () => {
    const store = await place()({ cacheBytes: 0 });
    const dropped = await store.get<Vector<number>>(await store.put(numbers(3000, 1e4)));
    const held = await store.get<Vector<number>>((await store.commit("main", numbers(3000))).value);
    await store.gc();
    await store.commit("main", held.push(1));
    expect(await store.resolve(() => held.get(7))).toBe(7);
    await expect(store.resolve(() => dropped.get(7))).rejects.toThrow(/has been collected/);
    await expect(store.commit("main", dropped.push(1))).rejects.toThrow(/has been collected/);
    await expectSound(store);
  });

  test.each(["missing", "damaged"])("deletes nothing if a head reaches a %s cell", async (how) => {
    const store = await place()();
    const backend = backendOf(store);
    await store.commit("main", numbers(3000));
    await store.put(X);
    const leaf = await firstLeaf(backend, numbers(3000));
    await (how === "missing" ? backend.deleteCells([leaf]) : damage(backend, leaf));
    const before = await store.stats();
    await expect(store.gc()).rejects.toThrow(new RegExp(`Nothing was collected.*${leaf}.*verify`));
    expect(await store.stats()).toEqual(before);
    await store.commit("main", 1);
    await store.gc({ keep: 1 });
    await expectSound(store);
  });

  test("runs beside updates and other collections", async () => {
    const store = await place()({ cacheBytes: 1 << 14 });
    await store.commit("main", numbers(2000));
    const work = async (i: number): Promise<unknown> =>
      store.update<Vector<number>>("main", (log) => log.set((i * 997) % 2000, -1).set(((i + 1) * 997) % 2000, 0));
    const repeat = async (times: number, step: (i: number) => Promise<unknown>): Promise<void> => {
      for (let i = 0; i < times; i++) await step(i);
    };
    const collect = (): Promise<unknown> => store.gc({ keep: 1 });
    await Promise.all([repeat(40, work), repeat(6, collect), repeat(6, collect), repeat(4, () => expectSound(store))]);
    expect(await gather(store.log("main"))).toHaveLength(41);
    await expectSound(store);
  });
});

/** A store whose first `call` that passes `when` stops at the gate. */
function stopping(call: keyof Backend, when = (_first: unknown): boolean => true) {
  const gate = new Gate();
  const backend = new MemoryBackend();
  const state = { isArmed: false };
  const gated = intercept(backend, async (made, proceed, [first]) => {
    if (state.isArmed && made === call && when(first)) {
      state.isArmed = false;
      await gate.pass();
    }
    return proceed();
  });
  return { gate, state, gated, store: new Store(gated) };
}

describe("gc racing deduplication", () => {
  test.each([
    ["while it marks", "getCells"],
    ["after it has marked", "listCells"],
    ["as it deletes", "deleteCells"],
  ] as const)("keeps a dropped value that is committed again %s", async (_, call) => {
    for (const isSameStore of [true, false]) {
      const { gate, state, gated, store } = stopping(call);
      const writer = isSameStore ? store : new Store(gated);
      await writer.commit("other", 1);
      await writer.commit("main", X);
      await writer.deleteHead("main");
      state.isArmed = true;
      const collecting = store.gc();
      await gate.reached;
      const committing = writer.commit("main", X);
      if (call === "getCells") await committing;
      else await new Promise((resolve) => setTimeout(resolve, 5));
      gate.open();
      await Promise.all([collecting, committing]);
      expect((await store.head("main"))?.value).toEqual(hashOf(X));
      await expectSound(store);
    }
  });

  test("waits for a commit that has found its cells present and not yet moved its head", async () => {
    const { gate, state, store } = stopping("swapHead", (name) => name === "main");
    await store.put(X);
    state.isArmed = true;
    const committing = store.commit("main", X);
    await gate.reached;
    const collecting = store.gc();
    await new Promise((resolve) => setTimeout(resolve, 5));
    gate.open();
    await committing;
    expect((await collecting).cells).toBe(0);
    await expectSound(store);
  });

  test.each(["target", "source"])(
    "in the %s, at each read of a sync in turn, leaves the copy complete",
    async (side) => {
      const next = { ...X, more: numbers(1500, 1e4) };
      for (let at = 0; ; at++) {
        const backend = new MemoryBackend();
        const [origin, target] = [new Store(backend), openMemory()];
        await origin.put(numbers(100, 1e6));
        const commit = await origin.commit("main", next);
        await target.put(X);
        let reads = 0;
        const source = intercept(backend, async (call, proceed) => {
          if (call === "getCells" && reads++ === at) await (side === "target" ? target : origin).gc();
          return proceed();
        });
        await sync(new Store(source), target, "main");
        if (reads <= at) return expect(at).toBeGreaterThan(3);
        expect(await target.head("main")).toEqual(commit);
        await expectSound(target);
      }
    },
  );

  test("is noticed by a store in another process, with warm caches", async () => {
    const shared = new MemoryBackend();
    const [writer, collector] = [new Store(asyncOnly(shared)), new Store(asyncOnly(shared))];
    await writer.commit("main", X);
    await collector.deleteHead("main");
    await collector.gc();
    await writer.commit("main", X);
    await expectSound(collector);
  });

  test("keeps an old commit's value that comes back while it marks", async () => {
    const store = openMemory();
    await store.commit("main", X);
    await store.commit("main", 1);
    await store.gc({ keep: 1 });
    const gate = new Gate();
    const putting = store.context.write(() => gate.pass().then(() => new Store(asyncOnly(backendOf(store))).put(X)));
    const collecting = store.gc();
    await new Promise((resolve) => setTimeout(resolve, 5));
    gate.open();
    await putting;
    expect((await collecting).cells).toBe(0);
  });
});

describe("gc", () => {
  test("deletes no cell before one that links to it, damaged ones aside", async () => {
    const backend = new MemoryBackend();
    const order: Hash[] = [];
    const links = new Map<string, Hash[]>();
    const store = new Store(
      intercept(backend, async (call, proceed, [hashes]) => {
        for (const hash of call === "deleteCells" ? (hashes as Hash[]) : []) {
          if (!hash.equals(broken)) links.set(`${hash}`, linksIn(backend.getCellSync(hash) as Uint8Array));
          order.push(hash);
        }
        return proceed();
      }),
    );
    const shared = numbers(40_000);
    for (let i = 0; i < 20; i++) await store.commit("main", [shared.set(i * 2000, -1), Ref.of([Ref.of(shared)])]);
    await store.deleteHead("main");
    const broken = await firstLeaf(backend, shared);
    await damage(backend, broken);
    expect((await store.gc()).kept.cells).toBe(0);
    const place = new Map(order.map((hash, i) => [`${hash}`, i]));
    expect(place.size).toBeGreaterThan(1024);
    const early = [...links].filter(([parent, children]) =>
      children.some((child) => (place.get(`${child}`) as number) < (place.get(parent) as number)),
    );
    expect(early).toEqual([]);
  });

  test("stopped in any phase leaves a valid store, which the next run finishes", async () => {
    const big = numbers(40_000);
    for (const phase of ["marking", "counting", "ordering", "deleting", "compacting"]) {
      const store = openMemory();
      await store.commit("main", X);
      const kept = await store.stats();
      await store.put(big);
      const stop = new AbortController();
      const onProgress = (progress: Progress): unknown => progress.phase === phase && stop.abort(new Error(phase));
      await expect(store.gc({ signal: stop.signal, onProgress })).rejects.toThrow(phase);
      await expectSound(store);
      await store.put(big);
      await expectSound(store);
      expect((await store.gc()).kept).toEqual(kept);
    }
  });

  test("keeps just the values that a model of the heads says", async () => {
    const name = fc.constantFrom("a", "b", "c");
    const step = fc.oneof(
      { weight: 4, arbitrary: fc.record({ name, commit: fc.nat(6) }) },
      { weight: 2, arbitrary: fc.record({ name, from: name }) },
      fc.record({ name }),
      fc.record({ keep: fc.constantFrom(1, 2, 3, Infinity) }),
    );
    const values = Array.from({ length: 7 }, (_, i) => numbers(100 + i * 40));
    const property = fc.asyncProperty(fc.array(step, { maxLength: 30, size: "max" }), async (steps) => {
      const store = new Store(asyncOnly());
      const histories = new Map<string, { id: string; value: number }[]>();
      let stored = new Set<number>();
      for (const one of steps) {
        if ("keep" in one) {
          await store.gc(one);
          const all = [...histories.values()];
          const bases = all.flatMap((a) => all.flatMap((b) => a.find(({ id }) => b.some((c) => c.id === id)) ?? []));
          const wanted = [...all.flatMap((history) => history.slice(0, one.keep)), ...bases];
          stored = new Set(wanted.map(({ value }) => value).filter((i) => stored.has(i)));
        } else if ("commit" in one) {
          const { id } = await store.commit(one.name, values[one.commit]);
          histories.set(one.name, [{ id: `${id}`, value: one.commit }, ...(histories.get(one.name) ?? [])]);
          stored.add(one.commit);
        } else {
          const from = "from" in one ? (one.from as string) : "none";
          const [commit, history = []] = [await store.head(from), histories.get(from)];
          await store.deleteHead(one.name);
          if (commit) await store.branch(one.name, commit);
          histories.set(one.name, history);
        }
      }
      expect(await Promise.all(values.map(({ hash }) => store.has(hash)))).toEqual(values.map((_, i) => stored.has(i)));
      await expectSound(store);
    });
    await fc.assert(property, { numRuns: 150 });
  });

  test("keeps the commits of both sides of a merge, and the values that lead the log", async () => {
    const store = openMemory();
    await store.branch("side", await store.commit("main", { a: 0, b: 0 }));
    for (let i = 1; i <= 3; i++) await store.commit("main", { a: i, b: 0 });
    for (let i = 1; i <= 2; i++) await store.commit("side", { a: 0, b: i });
    await store.mergeHeads("main", "side");
    await store.deleteHead("side");
    const log = await gather(store.log("main"));
    await store.gc({ keep: 4 });
    expect(await gather(store.log("main"))).toEqual(log);
    const isKept = await Promise.all(log.map(({ value }) => store.has(value)));
    expect(isKept).toEqual([true, true, true, true, false, false, false]);
    await expectSound(store);
  });

  test("keeps what merging the heads would need, until they are merged", async () => {
    const store = openMemory();
    await store.commit("main", { a: -1, b: -1 });
    const base = await store.branch("side", await store.commit("main", { a: 0, b: 0 }));
    for (let i = 1; i <= 3; i++) await store.commit("main", { a: i, b: 0 });
    for (let i = 1; i <= 3; i++) await store.commit("side", { a: 0, b: i });
    expect((await store.gc({ keep: 1 })).cells).toBe(5);
    await store.mergeHeads("main", "side");
    expect(await store.checkout("main")).toEqual({ a: 3, b: 3 });
    await store.gc({ keep: 1 });
    expect(await store.has(base.value)).toBe(false);
  });

  test.each([0, -1, 1.5, Number.NaN, "2", null])("refuses to keep %s", (keep) =>
    expect(openMemory().gc({ keep: keep as number })).rejects.toThrow(InvalidValueError),
  );

  test("gives back the space of 50 MB in LevelDB", async () => {
    const path = join(tempFolder(), "store");
    const size = (): number =>
      readdirSync(path).reduce(
        (sum, name) => sum + (statSync(join(path, name), { throwIfNoEntry: false })?.size ?? 0),
        0,
      );
    const store = await onLevel(path)();
    await store.commit("small", X);
    await store.commit("main", ChunkedBlob.from(randomBytes(50e6)));
    expect(size()).toBeGreaterThan(45e6);
    await store.deleteHead("main");
    expect((await store.gc()).bytes).toBeGreaterThan(50e6);
    expect(size()).toBeLessThan(1e6);
    await expectSound(store);
  });
});
