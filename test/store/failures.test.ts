import {
  type Backend,
  hashOf,
  InvalidCellError,
  InvalidValueError,
  MemoryBackend,
  openMemory,
  Store,
  type StoredCell,
  StoreError,
  sync,
  type Vector,
} from "merkle-cells";
import { describe, expect, test } from "vitest";
import { asyncOnly, cold } from "../support/stores.js";
import { expectSound, Gate, intercept, type Ledger, ledger, numbers, PLACES } from "./support.js";

type Around = Parameters<typeof intercept>[1];

/** The ways in which one call can fail. */
const FAILURES: Record<string, (backend: Backend, ...call: Parameters<Around>) => Promise<unknown>> = {
  "before it acts": async () => {},
  "after it acts": (_backend, _call, proceed) => proceed(),
  halfway: async (backend, call, _proceed, [list]) => {
    if (call === "putCells" || call === "deleteCells") await backend[call](firstHalf(list as never[]));
  },
};

const firstHalf = <T>(list: T[]): T[] => list.slice(0, list.length >> 1);

const [OLD, NEW, DROPPED] = [ledger(100), ledger(150), ledger(80, 1000)];

const origin = openMemory();
await origin.commit("main", NEW);

/** Each starts from a store with the head main at OLD, and the cells of DROPPED, and leaves main at `value`. */
const OPERATIONS: Record<string, { run: (store: Store) => Promise<unknown>; value: Ledger }> = {
  commit: { run: (store) => store.commit("main", NEW), value: NEW },
  update: {
    run: (store) => store.update<Ledger>("main", (old) => ({ ...old, balances: old.balances.set("new", 1n) })),
    value: { ...OLD, balances: OLD.balances.set("new", 1n) },
  },
  sync: { run: (store) => sync(origin, store, "main", { force: true }), value: NEW },
  "gc and commit": { run: (store) => store.gc({ keep: 1 }).then(() => store.commit("main", DROPPED)), value: DROPPED },
};

describe.each(Object.entries(FAILURES))("a backend that fails each call in turn, %s,", (how, fail) => {
  test.each(Object.entries(OPERATIONS))(
    "leaves a valid store under %s, and a retry succeeds",
    async (_, { run, value }) => {
      for (let failing = 0; ; failing++) {
        const backend = new MemoryBackend();
        await new Store(backend).commit("main", DROPPED);
        await new Store(backend).commit("main", OLD);
        const cause = new Error("injected");
        let calls = 0;
        const store = new Store(
          intercept(backend, async (...call) => {
            if (calls++ !== failing) return call[1]();
            await fail(backend, ...call);
            throw cause;
          }),
        );
        const error = await run(store).then(
          () => undefined,
          (thrown: unknown) => thrown,
        );
        if (calls <= failing) return expect(failing).toBeGreaterThan(8);
        const checker = new Store(backend);
        await expectSound(checker);
        if (error !== undefined) {
          expect(error).toBeInstanceOf(StoreError);
          expect(error).toHaveProperty("cause", cause);
          const allowed = how === "after it acts" ? [OLD, value] : [OLD];
          expect(allowed.map(hashOf)).toContainEqual((await checker.head("main"))?.value);
          await run(store);
        }
        expect((await checker.head("main"))?.value).toEqual(hashOf(value));
        await expectSound(checker);
      }
    },
  );
});

test("a full disk gives a StoreError with its cause, and the same value goes in once there is room", async () => {
  const backend = new MemoryBackend();
  const full = Object.assign(new Error("ENOSPC: no space left on device"), { code: "ENOSPC" });
  let room = 3 << 20;
  const putCells = async (cells: readonly StoredCell[]): Promise<void> => {
    for (const cell of cells) {
      room -= cell.bytes.length;
      if (room < 0) throw full;
      await backend.putCells([cell]);
    }
  };
  const store = new Store({ ...asyncOnly(backend), putCells });
  const head = await store.commit("main", 1);
  const value = numbers(3000).map((i) => `${i}`.repeat(600));
  await expect(store.commit("main", value)).rejects.toMatchObject({
    code: "STORE",
    message: expect.stringContaining("no space left"),
    cause: full,
  });
  expect(await store.head("main")).toEqual(head);
  await expectSound(store);
  room = Infinity;
  await store.commit("main", value);
  await expectSound(store);
});

describe("close during a commit", () => {
  test.each(PLACES)("on %s waits for it", async (_, place) => {
    const reopen = place();
    const store = await reopen();
    const commits = [store.commit("main", OLD), store.commit("main", NEW)];
    const closing = store.close();
    await expect(store.commit("main", 3)).rejects.toThrow(/closed/);
    await closing;
    const reopened = await reopen();
    expect(await reopened.head("main")).toEqual(await commits[1]);
    await expectSound(reopened);
  });

  test("does not close the backend under a write", async () => {
    const gate = new Gate();
    const events: string[] = [];
    const slow = intercept(new MemoryBackend(), async (call, proceed) => {
      if (call === "putCells") await gate.pass();
      events.push(call);
      return proceed();
    });
    const store = new Store({ ...slow, close: async () => void events.push("close") });
    const committing = store.commit("main", OLD);
    await gate.reached;
    const closing = store.close();
    gate.open();
    await Promise.all([committing, closing]);
    expect(events.slice(-3)).toEqual(["putCells", "swapHead", "close"]);
  });
});

describe("a backend that answers wrongly", () => {
  const answering = async (getCells: (hashes: unknown[]) => unknown[]): Promise<unknown> =>
    new Store({ ...asyncOnly(), getCells: async (hashes) => getCells([...hashes]) as never }).get(hashOf(1));

  test("with another cell's bytes is caught", () =>
    expect(answering(() => [Uint8Array.of(2)])).rejects.toThrow(InvalidCellError));

  test("with too few answers is not taken to mean absent", () =>
    expect(answering(() => [])).rejects.toThrow(StoreError));

  test.each([null, "text"])("with %s for bytes is named", (answer) =>
    expect(answering(() => [answer])).rejects.toThrow(/neither a Uint8Array nor undefined/),
  );

  test("with an I/O error is not taken for a miss, and the next read works", async () => {
    const backend = new MemoryBackend();
    const { store, value } = await cold<Vector<number>>(numbers(3000), backend);
    const cause = new Error("EIO");
    backend.getCellSync = () => {
      throw cause;
    };
    expect(() => value.get(0)).toThrow(expect.objectContaining({ code: "STORE", cause }));
    await expect(store.resolve(() => value.get(0))).rejects.toThrow(StoreError);
    backend.getCellSync = MemoryBackend.prototype.getCellSync;
    expect(value.get(0)).toBe(0);
  });
});

describe("opening", () => {
  test("records the format on the first write, and not on a read", async () => {
    const backend = new MemoryBackend();
    const store = new Store(backend);
    await Promise.all([store.heads(), store.verify(), store.gc({ dryRun: true })]);
    expect(await backend.listHeads()).toEqual([]);
    await store.put(1);
    expect(await backend.listHeads()).toEqual([[".format", "1"]]);
  });

  test("refuses a newer format, also one that appears before the first write", async () => {
    const backend = new MemoryBackend();
    const early = new Store(backend);
    await early.heads();
    await backend.swapHead(".format", undefined, "2");
    for (const call of [new Store(backend).heads(), new Store(backend).gc(), early.commit("main", 1), early.gc()]) {
      await expect(call).rejects.toThrow(/format version 2.*upgrade/);
    }
    expect(await backend.listHeads()).toEqual([[".format", "2"]]);
  });

  test("refuses a backend that lacks calls, and bad options", () => {
    expect(() => new Store({ ...asyncOnly(), swapHead: undefined } as never)).toThrow(
      /needs these methods too: swapHead/,
    );
    for (const options of [{ cacheBytes: -1 }, { cacheBytes: Number.NaN }, { cacheBytes: "1" }, { measures: {} }]) {
      expect(() => new Store(new MemoryBackend(), options as never)).toThrow(InvalidValueError);
    }
  });
});
