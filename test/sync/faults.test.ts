import {
  type Backend,
  HashMap,
  InvalidCellError,
  MerkleError,
  MissingCellError,
  type Store,
  StoreError,
  sync,
} from "merkle-cells";
import { describe, expect, test } from "vitest";
import { decompress } from "../../src/http/protocol/compression.js";
import { encodeCells, parseCells } from "../../src/http/protocol/messages.js";
import { BATCH_CELLS } from "../../src/sync/peer.js";
import { type Meddler, routeOf, serve, TOKEN } from "../http/servers.js";
import {
  type Accounts,
  accounts,
  expectClosed,
  expectUnharmed,
  memory,
  plantHead,
  plantMiscounted,
  wrapped,
} from "./support.js";

const map = accounts(30_000);

async function source(): Promise<{ store: Store; backend: Backend }> {
  const made = memory();
  await made.store.commit("main", map);
  return made;
}

/** Expects a sync to fail, to do no harm, and to succeed from an honest source afterwards. */
async function expectRefused(from: Store, kind: new (...args: never[]) => Error, cause: RegExp, timeout?: number) {
  const { store, backend } = memory();
  const error = await sync(from, store, "main", { timeout }).catch((error) => error);
  expect(error).toBeInstanceOf(kind);
  expect(error.message).toMatch(cause);
  await expectUnharmed(backend);
  await sync((await source()).store, store, "main");
  expect((await store.verify()).ok).toBe(true);
}

describe("a faulty store as the source", () => {
  /** Tampers with the 300th cell that is read. */
  async function tampered(change: (bytes: Uint8Array) => Uint8Array | undefined | Promise<never>): Promise<Store> {
    const { backend } = await source();
    let reads = 0;
    return wrapped(backend, {
      getCells: async (hashes) =>
        Promise.all(
          (await backend.getCells(hashes)).map((bytes) => (++reads === 300 && bytes ? change(bytes) : bytes)),
        ),
    });
  }

  test("sends wrong bytes", async () => {
    await expectRefused(await tampered((bytes) => bytes.with(9, bytes[9] ^ 1)), InvalidCellError, /hash/);
  });

  test("lacks a cell", async () => {
    await expectRefused(await tampered(() => undefined), MissingCellError, /missing from the source/);
  });

  test("stalls", async () => {
    await expectRefused(await tampered(() => new Promise<never>(() => {})), StoreError, /timed out/, 1000);
  });

  test("fails", async () => {
    await expectRefused(await tampered(() => Promise.reject(new Error("bad sector"))), StoreError, /bad sector/);
  });

  test("sends a cell that has its right hash and breaks an invariant", async () => {
    const { store, backend } = memory();
    await plantHead(backend, await plantMiscounted(backend));
    await expectRefused(store, InvalidCellError, /2001|size|count/);
  });

  test("sends a commit that claims a history it does not have", async () => {
    const { store, backend } = memory();
    await plantHead(backend, await store.put(1), 7);
    await expectRefused(store, InvalidCellError, /generation/);
  });
});

describe("a faulty server as the source", () => {
  const fromServer = async (meddle: Meddler): Promise<Store> =>
    (await serve((await source()).store, {}, meddle)).client({ retries: 1 });

  type Cells = (Uint8Array | undefined)[];

  /** Changes the cells in each answer of a route. */
  const changing = (route: string, change: (cells: Cells) => Cells): Promise<Store> =>
    fromServer(async (request, handler) => {
      const response = await handler(request);
      if (routeOf(request) !== route) return response;
      const cells = parseCells(await decompress(new Uint8Array(await response.arrayBuffer()), 1 << 24));
      return new Response(encodeCells(change(cells)).slice(), response);
    });

  const stranger = HashMap.from([["unasked", 1]]).encode();

  test.each<[string, string, (cells: Cells) => Cells, RegExp]>([
    ["another cell than was asked for", "read", (cells) => cells.with(0, stranger), /hash/],
    ["cells in another order", "read", (cells) => cells.toReversed(), /hash/],
    ["one cell more than was asked for", "read", (cells) => [...cells, stranger], /where \d+ were asked for/],
    ["no cell at all", "read", () => [], /0 items/],
    ["that a cell is absent", "read", (cells) => cells.with(-1, undefined), /missing from the source/],
    ["a commit that was not asked for", "ancestry", (cells) => [...cells, stranger], /not one that was asked for/],
  ])("answers with %s", async (_, route, change, cause) => {
    await expectRefused(await changing(route, change), MerkleError, cause);
  });

  test("answers with an error page", async () => {
    const from = await fromServer(async (request, handler) => {
      const response = await handler(request);
      return routeOf(request) === "read" ? new Response("<html>", response) : response;
    });
    await expectRefused(from, StoreError, /malformed answer/);
  });

  test("drops the connection", async () => {
    let reads = 0;
    const from = await fromServer((request, handler) =>
      routeOf(request) === "read" && ++reads > 3 ? Promise.reject(new Error("dropped")) : handler(request),
    );
    await expectRefused(from, StoreError, /connection to http:\/\/127\.0\.0\.1:\d+ failed/);
  });

  test("stalls", async () => {
    const from = await fromServer(async (request, handler) => {
      if (routeOf(request) === "read") await new Promise((wake) => request.signal.addEventListener("abort", wake));
      return handler(request);
    });
    await expectRefused(from, StoreError, /timed out after 1000 ms/, 1000);
  });
});

test("a server refuses a pushed cell that breaks an invariant, and moves no head", async () => {
  const [from, to] = [memory(), memory()];
  await plantHead(from.backend, await plantMiscounted(from.backend));
  const server = await serve(to.store, { token: TOKEN });
  await expect(sync(from.store, server.client(), "main")).rejects.toThrow(InvalidCellError);
  await expectUnharmed(to.backend);
});

describe("a slow source", () => {
  async function slow(): Promise<{ from: Store; asked: string[]; mostInFlight(): number; total: number }> {
    const { store, backend } = memory();
    await store.commit("main", accounts(100_000));
    await store.update<Accounts>("main", (value) => value.set("one more", 1));
    const asked: string[] = [];
    let [inFlight, most] = [0, 0];
    const from = wrapped(backend, {
      async getCells(hashes) {
        asked.push(...hashes.map(String));
        most = Math.max(most, ++inFlight);
        await new Promise((wake) => setTimeout(wake, 1));
        inFlight--;
        return backend.getCells(hashes);
      },
    });
    return { from, asked, mostInFlight: () => most, total: (await store.stats()).cells };
  }

  test("is asked for each hash once, one request at a time", async () => {
    const { from, asked, mostInFlight, total } = await slow();
    await sync(from, memory().store, "main");
    expect([asked.length, new Set(asked).size, mostInFlight()]).toEqual([total, total, 1]);
  });

  test("is not asked again for what a sync had stored when it was cut off", async () => {
    const { from, asked, total } = await slow();
    const { store, backend } = memory();
    const stop = new AbortController();
    const onProgress = ({ cells }: { cells: number }) => cells > total / 2 && stop.abort();
    await expect(sync(from, store, "main", { signal: stop.signal, onProgress })).rejects.toThrow(/abort/);
    await expectUnharmed(backend);
    await sync(from, store, "main");
    expect(asked.length - total).toBeLessThanOrEqual(BATCH_CELLS);
    expect((await store.stats()).cells).toBe(total);
    await expectClosed(backend);
  });
});
