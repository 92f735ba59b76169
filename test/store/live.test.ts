import {
  HashMap,
  InvalidValueError,
  LimitError,
  type Live,
  live,
  MemoryBackend,
  openMemory,
  Ref,
  Store,
  StoreError,
  Vector,
} from "merkle-cells";
import { describe, expect, onTestFinished, test, vi } from "vitest";
import { serve } from "../http/servers.js";
import { asyncOnly } from "../support/stores.js";

type Rows = HashMap<number, { n: number; photo: Uint8Array }>;

const rows: Rows = HashMap.from(Array.from({ length: 2000 }, (_, n) => [n, { n, photo: Uint8Array.of(n) }] as const));
const until = (check: () => void) => vi.waitFor(check, { timeout: 20_000, interval: 5 });

/** What each notification showed. The view is closed when the test ends. */
function record<R>(view: Live<R>): unknown[] {
  const seen: unknown[] = [];
  onTestFinished(view.close);
  view.subscribe(() => {
    try {
      seen.push(view.get());
    } catch (error) {
      seen.push(error);
    }
  });
  return seen;
}

/** A store that reads, and another that writes to the same storage. */
const routes: Record<string, () => Promise<Store[]>> = {
  memory: async (backend = new MemoryBackend()) => [new Store(backend), new Store(backend)],
  "a backend that must wait": async (backend = asyncOnly()) => [new Store(backend), new Store(backend)],
  HTTP: async (home = openMemory()) => [(await serve(home)).client(), home],
};

describe.each(Object.keys(routes))("live on %s", (route) => {
  test("gives the same object until the result changes, and tells only of that", async () => {
    const [store, writer] = await routes[route]();
    await writer.commit("main", rows);
    const view = await live(store, "main", (all: Rows) => ({ row: all.get(7), absent: all.get(-1), at: new Date(5) }));
    const size = await live(store, "main", (all: Rows) => all.size);
    const [seen, sizes, first] = [record(view), record(size), view.get()];
    expect(first?.row).toEqual(rows.get(7));
    await writer.commit("main", rows.delete(8));
    await until(() => expect(sizes).toEqual([1999]));
    expect(view.get()).toBe(first);
    await writer.commit("main", rows.setIn([7, "photo"], Uint8Array.of(9)));
    await until(() => expect(seen).toMatchObject([{ row: { photo: Uint8Array.of(9) } }]));
  });

  test("is undefined while there is no head, and takes a tag", async () => {
    const [store, writer] = await routes[route]();
    const view = await live(store, "main", (all: Rows) => all.size);
    const seen = record(view);
    expect(view.get()).toBeUndefined();
    await writer.tag("v1", await writer.commit("main", rows));
    await until(() => expect(seen).toEqual([2000]));
    await writer.deleteHead("main");
    await until(() => expect(seen).toEqual([2000, undefined]));
    const tagged = await live(store, "v1", (all: Rows) => all.size);
    tagged.close();
    expect(tagged.get()).toBe(2000);
  });

  test("ends at the last of many commits, in order, beside a gc that drops old values", async () => {
    const [store, writer] = await routes[route]();
    await writer.commit("main", rows);
    const seen = record(await live(store, "main", (all: Rows) => all.get(0)?.n)) as number[];
    for (let n = 1; n <= 20; n++) {
      await writer.commit("main", rows.setIn([0, "n"], n));
      if (n % 2 === 0) await writer.gc({ keep: 1 });
    }
    await until(() => expect(seen.at(-1)).toBe(20));
    expect(seen).toEqual([...new Set(seen)].filter(Number.isInteger).sort((a, b) => a - b));
  });
});

describe("on a store that must wait", () => {
  async function small() {
    const backend = asyncOnly();
    const [store, writer] = [new Store(backend, { cacheBytes: 400_000 }), new Store(backend)];
    const list = Vector.generate(1000, (i) => i);
    await writer.commit("main", {
      list,
      ref: Ref.of(list.reverse()),
      large: Vector.generate(30_000, (i) => `${i}`.repeat(9)),
    });
    return { store, writer, list };
  }
  type State = { list: Vector<number>; ref: Ref<Vector<number>>; large: Vector<string> };

  test("the structures and refs of a result stay readable, whatever passes through the cache", async () => {
    const { store, writer, list } = await small();
    const view = await live(store, "main", (state: State) => new Map([["parts", [state.list, state.ref] as const]]));
    record(view);
    await writer.gc();
    await store.commit("other", 1);
    for await (const _ of ((await store.checkout<State>("main")) as State).large);
    const [loaded, ref] = view.get()?.get("parts") ?? [];
    expect([loaded?.toArray(), ref?.get().toArray()]).toEqual([list.toArray(), list.toArray().reverse()]);
  });

  test("a result that is larger than the cache is refused", async () => {
    const { store } = await small();
    await expect(live(store, "main")).rejects.toThrow(LimitError);
    await expect(live(store, "main")).rejects.toThrow("select less");
  });

  test.each([false, true])("a failure of the store is shown, and it recovers (onError: %s)", async (hasHandler) => {
    const backend = asyncOnly();
    const { getCells } = backend;
    const [store, writer] = [new Store(backend), new Store(backend)];
    await writer.commit("main", rows);
    const errors: unknown[] = [];
    const view = await live(
      store,
      "main",
      (all: Rows) => all.size,
      hasHandler ? { onError: (e) => errors.push(e) } : {},
    );
    const seen = record(view);
    const next = await writer.commit("next", rows.delete(1));
    const expected = await writer.head("main");
    backend.getCells = () => Promise.reject(new Error("offline"));
    await backend.swapHead("main", `${expected?.id}`, `${next.id}`);
    await until(() => expect((hasHandler ? errors : seen)[0]).toBeInstanceOf(StoreError));
    if (hasHandler) expect([view.get(), seen]).toEqual([2000, []]);
    else expect(view.get).toThrow("offline");
    backend.getCells = getCells;
    await until(() => expect(seen.slice(hasHandler ? 0 : 1)).toEqual([1999]));
  });
});

test("a query that throws makes get throw, until a commit that it can read", async () => {
  const store = openMemory();
  await store.commit("main", "a");
  const view = await live(store, "main", (text: string) => text.toUpperCase());
  const seen = record(view);
  await store.commit("main", 1);
  await until(() => expect(view.get).toThrow(TypeError));
  await expect(live(store, "main", (text: string) => text.toUpperCase())).rejects.toThrow(TypeError);
  await store.commit("main", "a");
  await until(() => expect(seen).toEqual([expect.any(TypeError), "A"]));
});

test("a listener hears nothing once it has unsubscribed, or the view or the store has closed", async () => {
  const store = openMemory();
  const [open, closed] = [await live(store, "main"), await live(store, "main")];
  const [seen, unseen, listener] = [record(open), record(closed), vi.fn()];
  const [once] = [open.subscribe(listener), open.subscribe(listener)];
  once();
  closed.close();
  await store.commit("main", 1);
  await until(() => expect(seen).toEqual([1]));
  await store.close();
  expect([unseen, listener.mock.calls.length, open.get()]).toEqual([[], 1, 1]);
  expect(store.context.shared.watchers.size).toBe(0);
  await expect(live(store, "main")).rejects.toThrow("closed");
});

test("bad arguments are refused", async () => {
  const store = openMemory();
  await store.commit("main", rows);
  const calls = {
    "Expected a Store": () => live(Promise.resolve(store) as never, "main"),
    "cannot name a head": () => live(store, "a~b"),
    "takes a function": () => live(store, "main", {} as never),
    "must be synchronous": () => live(store, "main", async () => 1),
    "spread it": () => live(store, "main", (all: Rows) => ({ keys: all.keys() })),
  };
  for (const [message, call] of Object.entries(calls)) {
    await expect(call()).rejects.toThrow(InvalidValueError);
    await expect(call()).rejects.toThrow(message);
  }
});

test("an unchanged result with repeated cells stays readable after a gc", async () => {
  const store = new Store(asyncOnly(), { cacheBytes: 300_000 });
  const part = Vector.from(Array.from({ length: 300 }, (_, n) => `item ${n}`));
  const parts = Vector.of(Ref.of(part), Ref.of(part));
  await store.commit("main", { parts, n: 0 });
  await store.commit("main", { parts, n: 1 });
  const view = await live(store, "main", (state: { parts: typeof parts }) => state.parts);
  onTestFinished(view.close);
  await store.gc({ keep: 1 });
  const again = (await store.checkout("main")) as { parts: typeof parts };
  await store.resolve(() => again.parts.toArray().map((ref) => ref.get().toArray()));
  await store.commit("other", Vector.from(Array.from({ length: 50_000 }, (_, n) => `other item ${n}`)));
  for (let pass = 0; pass < 3; pass++) for await (const _ of (await store.checkout("other")) as Vector<string>);
  expect(
    view
      .get()
      ?.toArray()
      .map((ref) => ref.get().toArray()),
  ).toEqual([part.toArray(), part.toArray()]);
});
