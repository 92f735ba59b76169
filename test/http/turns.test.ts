import { openMemory, type Store, sync } from "merkle-cells";
import { connect, createHandler } from "merkle-cells/http";
import { expect, test } from "vitest";
import { Gate } from "../store/support.js";
import { type Accounts, account, accounts } from "../sync/support.js";
import { expectWritersTakeTurns } from "./many-writers.js";
import { routeOf, serve, TOKEN } from "./servers.js";

const increment = (n = 0) => n + 1;

test("50 writers on one head all make progress, at no more than three times the requests of one alone", async () => {
  await expectWritersTakeTurns(3000, 5);
});

/** A client that has lost a race, and so asks for a turn. It stops at `gate` once it has the turn. */
async function holdTurn(client: Store, store: Store, gate: Gate): Promise<{ done: Promise<unknown> }> {
  let runs = 0;
  const done = client.update<number>("n", async (n = 0) => {
    if (++runs === 1) await store.update("n", increment);
    if (runs === 2) await gate.pass();
    return n + 1;
  });
  await gate.reached;
  return { done };
}

test("a client that stalls in its turn holds the others up only until it expires, and loses nothing", async () => {
  const store = openMemory();
  const [server, gate] = [await serve(store), new Gate()];
  const { done } = await holdTurn(server.client(), store, gate);
  await Promise.all([server.client().update("n", increment), store.update("n", increment)]);
  gate.open();
  await done;
  expect(await store.checkout("n")).toBe(4);
});

test("an update that throws or changes nothing gives its turn back", async () => {
  for (const second of [() => Promise.reject(new Error("no")), (n: number) => n]) {
    const store = openMemory();
    const server = await serve(store);
    let runs = 0;
    const lose = (n = 0) => store.update("n", increment).then(() => n + 5);
    await server
      .client()
      .update<number>("n", (n) => (runs++ === 0 ? lose(n) : second(n)))
      .catch(() => {});
    expect([server.routes.includes("turn"), server.routes.at(-1)]).toEqual([true, "release"]);
  }
});

test("a lost race stores nothing, and the same value is sent again in full", async () => {
  const store = openMemory();
  const handler = createHandler(store, { token: TOKEN });
  const cells: number[] = [];
  const fetch = async (request: Request) => {
    if (routeOf(request) !== "write") return handler(request);
    if (cells.length === 0) await store.commit("main", 1);
    const before = await store.stats();
    const response = await handler(request);
    cells.push((await store.stats()).cells - before.cells);
    return response;
  };
  await connect("http://127.0.0.1", { token: TOKEN, fetch }).commit("main", accounts(500));
  expect(cells).toEqual([0, (await store.stats()).cells - 2]);
  expect((await store.checkout<Accounts>("main"))?.get(account(7))).toBe(7);
});

test("a local sync waits for an update of that head that was called before it", async () => {
  const [origin, store, gate] = [openMemory(), openMemory(), new Gate()];
  await origin.commit("n", 100);
  let runs = 0;
  const updating = store.update<number>("n", (n = 0) => gate.pass().then(() => n + ++runs));
  await gate.reached;
  const syncing = sync(origin, store, "n", { force: true });
  await new Promise((wake) => setTimeout(wake, 50));
  expect(await store.head("n")).toBeUndefined();
  gate.open();
  await Promise.all([updating, syncing]);
  expect([runs, await store.checkout("n")]).toEqual([1, 100]);
});
