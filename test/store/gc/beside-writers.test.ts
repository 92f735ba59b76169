import fc from "fast-check";
import { type Backend, ChunkedBlob, hashOf, MemoryBackend, openMemory, Store, type Vector } from "merkle-cells";
import { afterEach, describe, expect, test, vi } from "vitest";
import { noise } from "../../support/folders.js";
import { asyncOnly } from "../../support/stores.js";
import { expectClosed } from "../../sync/support.js";
import { expectSound, Gate, numbers, PLACES } from "../support.js";
import { betweenBatches, recordsIn, sharedStorage } from "./support.js";

const DEAD = numbers(60_000);

afterEach(() => void vi.useRealTimers());

describe.each(PLACES)("gc on %s", (_, place) => {
  test("lets a writer in after each batch", async () => {
    const store = await place()();
    await store.put(DEAD);
    const seen: [asked: number, done: number][] = [];
    let batches = 0;
    const writes: Promise<unknown>[] = [];
    const { cells } = await store.gc({
      onProgress({ phase }) {
        if (phase !== "deleting") return;
        const asked = ++batches;
        writes.push(store.commit(`head ${asked}`, asked).then(() => seen.push([asked, batches])));
      },
    });
    await Promise.all(writes);
    expect(cells).toBeGreaterThan(1800);
    expect(batches).toBeGreaterThan(3);
    expect(Math.max(...seen.map(([asked, done]) => done - asked))).toBeLessThanOrEqual(1);
    await expectSound(store);
  });
});

describe.each(["this process", "another process"])("a writer in %s, between the batches of gc,", (where) => {
  function setUp() {
    const { backend, connect } = sharedStorage();
    const faults = { cellsLeft: Infinity };
    const own = connect();
    const writersBackend = where === "this process" ? own : connect();
    // A write that is cut short keeps a prefix of its cells.
    writersBackend.putCells = async (cells) => {
      await backend.putCells(cells.slice(0, faults.cellsLeft));
      if (cells.length > faults.cellsLeft) throw new Error("cut short");
    };
    return { backend, faults, collector: new Store(own), writer: new Store(writersBackend) };
  }

  test("can build on the garbage in any way, and every stored cell keeps its descendants", async () => {
    const step = fc.record({
      does: fc.constantFrom("put", "commit", "commit and delete", "be cut short", "branch", "nothing"),
      length: fc.integer({ min: 100, max: 12_000 }),
    });
    const dead = numbers(12_000);
    const property = fc.asyncProperty(fc.array(step, { minLength: 4, maxLength: 6 }), async (steps) => {
      const { backend, faults, collector, writer } = setUp();
      const old = await writer.commit("old", numbers(3000, 1e5));
      await writer.deleteHead("old");
      await writer.put(dead);
      await writer.put(numbers(12_000, 1e6));
      const heads = new Map<string, string>();
      const run = async (i: number): Promise<void> => {
        await expectClosed(backend);
        const { does, length } = steps[i] ?? { does: "nothing", length: 0 };
        const [name, value] = [`head ${i}`, dead.take(length).push(-i)];
        faults.cellsLeft = does === "be cut short" ? 2 : Infinity;
        if (does === "put" || does === "be cut short") await writer.put(value).catch(() => {});
        if (does === "commit") heads.set(name, `${(await writer.commit(name, value)).value}`);
        if (does === "commit and delete") await writer.commit(name, value).then(() => writer.deleteHead(name));
        if (does === "branch" && (await writer.branch(name, old).catch(() => {}))) heads.set(name, `${old.value}`);
      };
      expect((await betweenBatches(collector, run)).batches).toBeGreaterThan(2);
      await expectClosed(backend);
      for (const [name, value] of heads) expect(`${(await collector.head(name))?.value}`).toBe(value);
      await expectSound(collector);
      expect(await recordsIn(backend)).toEqual([".epoch", ".format"]);
    });
    await fc.assert(property, { numRuns: 8 });
  });

  test("keeps the value of each new commit, though it wrote none of its cells", async () => {
    const { collector, writer } = setUp();
    await writer.put(DEAD);
    await writer.put([DEAD]);
    await betweenBatches(
      collector,
      async (batch) => {
        if (batch === 0) for (const value of [[DEAD], 1]) await writer.commit("main", value);
      },
      { keep: 2 },
    );
    expect(await writer.has(hashOf([DEAD]))).toBe(true);
  });
});

describe("gc", () => {
  test("does not hold writers up while it waits for a long write", async () => {
    const backend = new MemoryBackend();
    const gate = new Gate();
    let writes = 0;
    const putCells: Backend["putCells"] = async (cells) => {
      if (writes++ === 0) await gate.pass();
      return backend.putCells(cells);
    };
    const store = new Store({ ...asyncOnly(backend), putCells });
    const long = store.commit("long", DEAD);
    await gate.reached;
    const collecting = store.gc();
    for (let i = 0; i < 5; i++) {
      await new Promise((wake) => setTimeout(wake, 5));
      await store.commit("short", i);
    }
    gate.open();
    await long;
    expect((await collecting).cells).toBe(0);
  });

  test("that has died is ended by a writer once it has expired, and its records go with the next", async () => {
    const { backend, connect } = sharedStorage();
    const [own, writer] = [connect(), new Store(connect())];
    await writer.put(DEAD);
    const gate = new Gate();
    void betweenBatches(new Store(own), (batch) => (batch === 1 ? gate.pass() : undefined));
    await gate.reached;
    await writer.commit("main", 1);
    expect((await recordsIn(backend)).filter((name) => name.startsWith(".written/1/"))).toHaveLength(1);
    vi.useFakeTimers({ now: Date.now() + 301_000, toFake: ["Date"] });
    await writer.commit("main", 2);
    expect(await backend.getHead(".epoch")).toMatch(/^\d+$/);
    await writer.gc();
    expect(await recordsIn(backend)).toEqual([".epoch", ".format"]);
  });

  test.each(["another collection", "a writer that cannot report to it"])("starts again after %s", async (cause) => {
    const { backend, connect } = sharedStorage();
    const [own, other] = [connect(), connect()];
    other.swapHead = (name, ...rest) =>
      name.startsWith(".written") ? Promise.reject(new Error("too long")) : backend.swapHead(name, ...rest);
    const writer = new Store(other);
    await writer.put(DEAD);
    const value = DEAD.take(50_000).push(-1);
    await betweenBatches(new Store(own), async (batch) => {
      if (batch !== 1) return;
      if (cause === "another collection") await writer.gc();
      await writer.commit("main", value);
    });
    expect((await writer.checkout<Vector<number>>("main"))?.hash).toEqual(value.hash);
    await expectClosed(backend);
    expect((await writer.gc()).cells).toBe(0);
  });

  test("starts again after a failure to renew its lock, since writers then stop reporting to it", async () => {
    vi.useFakeTimers({ toFake: ["setInterval", "clearInterval"] });
    const { backend, connect } = sharedStorage();
    const [own, writer] = [connect(), new Store(connect())];
    await writer.put(DEAD);
    const value = DEAD.take(50_000).push(-1);
    const failure = new Gate();
    own.listCells = async function* () {
      own.listCells = () => backend.listCells();
      yield* backend.listCells();
      own.listHeads = async () => {
        own.listHeads = () => backend.listHeads();
        void failure.pass();
        throw new Error("connection reset");
      };
      vi.advanceTimersByTime(60_000);
      await failure.reached;
      await writer.put(value);
    };
    await new Store(own).gc();
    await expectClosed(backend);
    await writer.commit("main", value);
    await expectSound(writer);
  });
});

describe("a stream that is being written", () => {
  async function* stream(between: () => Promise<unknown>) {
    for (let seed = 0; seed < 4; seed++) {
      yield noise(3e6, seed);
      await between();
    }
  }

  test("keeps its earlier batches through collections", async () => {
    const store = openMemory();
    const blob = await ChunkedBlob.fromAsync(
      stream(() => store.gc()),
      { store },
    );
    await store.commit("main", blob);
    expect(blob.size).toBe(12e6);
    await expectSound(store);
  });

  test("fails if a collection that could not see its lease has taken them", async () => {
    const backend = new MemoryBackend();
    const [store, other] = [new Store(asyncOnly(backend)), new Store(asyncOnly(backend))];
    const settled = () => store.context.shared.lock.settled.then(() => other.gc());
    await expect(ChunkedBlob.fromAsync(stream(settled), { store })).rejects.toThrow(/write the stream again/);
    await expectClosed(backend);
  });
});
