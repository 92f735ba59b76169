import {
  type Commit,
  ConflictError,
  MemoryBackend,
  openMemory,
  type ReplicateOptions,
  type ReplicationStatus,
  replicate,
  type Store,
  sync,
} from "merkle-cells";
import { expect, onTestFinished, test, vi } from "vitest";
import { serve } from "../http/servers.js";
import { applyEdit, EMPTY, expectEdits, OPTIONS, randomEdit, resolver, type State } from "../store/merge/gossip.js";
import { random, range } from "../structures/diff/support.js";
import { wrapped } from "./support.js";

const until = (check: () => unknown) => vi.waitFor(check, { timeout: 30_000, interval: 10 });
const set = (store: Store, fields: object) => store.update<object>("main", (value) => ({ ...value, ...fields }));

/** Replicates "main" until `stop` is called or the test ends. */
function start(local: Store, remote: Store, options: ReplicateOptions = {}) {
  const controller = new AbortController();
  const statuses: ReplicationStatus[] = [];
  const onStatus = (status: ReplicationStatus) => statuses.push(status);
  const done = replicate(local, remote, "main", { signal: controller.signal, onStatus, ...options });
  const stop = () => {
    controller.abort();
    return done;
  };
  onTestFinished(stop);
  const reaches = (state: string) => until(() => expect(statuses.at(-1)?.state).toBe(state));
  return { statuses, done, stop, reaches };
}

async function converged(stores: Store[]): Promise<Commit> {
  await until(async () => {
    const heads = await Promise.all(stores.map((store) => store.head("main")));
    expect(new Set(heads.map((head) => String(head?.id))).size).toBe(1);
  });
  return (await stores[0].head("main")) as Commit;
}

async function pair(value: object): Promise<Store[]> {
  const stores = [openMemory(), openMemory()];
  await stores[0].commit("main", value);
  await sync(stores[0], stores[1], "main");
  return stores;
}

test("starts with no head, follows both ways, and stops when the signal aborts", async () => {
  const [local, remote] = [openMemory(), openMemory()];
  const run = start(local, remote);
  await run.reaches("synced");
  for (const [i, store] of [local, remote].entries()) {
    const commit = await set(store, { [i]: i });
    await until(() => expect(run.statuses.at(-1)).toEqual({ state: "synced", commit }));
    expect([await local.head("main"), await remote.head("main"), await local.head("main@remote")]).toEqual([
      commit,
      commit,
      commit,
    ]);
  }
  expect(run.statuses.map(({ state }) => state)).toEqual(["synced", "syncing", "synced", "syncing", "synced"]);
  expect([...(await remote.heads()).keys()]).toEqual(["main"]);
  await run.stop();
  await set(local, { late: 1 });
  await new Promise((wake) => setTimeout(wake, 30));
  expect(await remote.checkout("main")).toEqual({ 0: 0, 1: 1 });
});

test.each(["around a server that loses requests and answers", "in a ring", "in both directions at once"])(
  "busy replicas %s count every edit once, reach one commit and go quiet",
  async (layout) => {
    const next = random(5);
    const stores = range(layout.includes("both") ? 2 : 3).map(() => openMemory());
    const hub = openMemory();
    await hub.commit("main", EMPTY);
    for (const store of stores) await sync(hub, store, "main");
    let isFlaky = true;
    const server = await serve(hub, undefined, async (request, handler) => {
      const fault = isFlaky ? next(12) : -1;
      const response = fault === 0 ? undefined : await handler(request);
      return response && fault !== 1 ? response : new Response(null, { status: 503 });
    });
    const remoteOf = (i: number) =>
      layout.includes("server") ? server.client({ retries: 0 }) : stores[(i + 1) % stores.length];
    const runs = stores.map((store, i) => start(store, remoteOf(i), { onConflict: resolver, ...OPTIONS }));
    const edits = range(30).map((id) => randomEdit(id, next(stores.length), next));
    for (const edit of edits) {
      await stores[edit.writer].update<State>("main", (state) => applyEdit(state, edit));
      if (next(3) === 0) await new Promise((wake) => setTimeout(wake, next(30)));
    }
    isFlaky = false;
    const commit = await converged(stores);
    for (const run of runs) await until(() => expect(run.statuses.at(-1)).toEqual({ state: "synced", commit }));
    for (const store of stores) await expectEdits(store, "main", edits);
    const written = stores.map((store) => store.metrics.cellsWritten);
    await new Promise((wake) => setTimeout(wake, 100));
    expect(stores.map((store) => store.metrics.cellsWritten)).toEqual(written);
  },
  60_000,
);

test("resumes after being offline, though both stores have collected their old values", async () => {
  const [local, hub] = await pair({});
  let isDown = false;
  const server = await serve(hub, undefined, async (request, handler) =>
    isDown ? new Response(null, { status: 503 }) : handler(request),
  );
  const run = start(local, server.client({ retries: 0 }));
  await run.reaches("synced");
  isDown = true;
  for (const n of range(5)) await set(local, { mine: n });
  await run.reaches("offline");
  for (const n of range(5)) await set(hub, { theirs: n });
  for (const store of [local, hub]) await store.gc({ keep: 1 });
  isDown = false;
  await converged([local, hub]);
  expect(await hub.checkout("main")).toEqual({ mine: 4, theirs: 4 });
  await run.reaches("synced");
});

test("backs off to 30 seconds while the remote fails, and tries at once when the network is back", async () => {
  vi.useFakeTimers();
  const events = new EventTarget();
  vi.stubGlobal("addEventListener", events.addEventListener.bind(events));
  vi.stubGlobal("removeEventListener", events.removeEventListener.bind(events));
  onTestFinished(() => void vi.useRealTimers().unstubAllGlobals());
  const times: number[] = [];
  const remote = wrapped(new MemoryBackend(), { getHead: () => Promise.reject(new Error("no network")) });
  const run = start(openMemory(), remote, { onStatus: () => times.push(Date.now()) });
  await vi.advanceTimersByTimeAsync(200_000);
  const waits = times.slice(1).map((time, i) => time - times[i]);
  expect(waits.length).toBeGreaterThan(10);
  for (const [i, wait] of waits.entries()) {
    const longest = Math.min(250 * 2 ** i, 30_000);
    expect([wait >= longest / 2 - 1, wait <= longest]).toEqual([true, true]);
  }
  events.dispatchEvent(new Event("online"));
  await vi.advanceTimersByTimeAsync(1);
  expect(times.length).toBe(waits.length + 2);
  await run.stop();
  expect(vi.getTimerCount()).toBe(0);
});

test("reports a conflict once, keeps both sides, and goes on when it is resolved", async () => {
  const [local, remote] = await pair({ k: 0 });
  const [ours, theirs] = [await set(local, { k: 1 }), await set(remote, { k: 2 })];
  await expect(replicate(local, remote, "main")).rejects.toThrow(ConflictError);
  const run = start(local, remote);
  await run.reaches("conflict");
  await local.gc({ keep: 1 });
  expect(run.statuses).toMatchObject([{ state: "syncing" }, { ours, theirs, error: { paths: [["k"]] } }]);
  expect([await local.head("main"), await remote.head("main")]).toEqual([ours, theirs]);
  expect(await local.checkout("main@remote")).toEqual({ k: 2 });
  await local.mergeHeads("main", theirs, () => 3);
  await run.reaches("synced");
  expect(await remote.checkout("main")).toEqual({ k: 3 });
});

test.each([true, false])(
  "a base that the local store has collected is fetched, if the remote has it: %s",
  async (isKept) => {
    const [local, remote] = await pair({ k: 0 });
    await Promise.all([set(local, { a: 1 }), set(remote, { b: 1 })]);
    for (const store of isKept ? [local] : [local, remote]) await store.gc({ keep: 1 });
    if (!isKept) return expect(replicate(local, remote, "main")).rejects.toThrow(/common ancestor.*collected/);
    await start(local, remote).reaches("synced");
    expect(await remote.checkout("main")).toEqual({ k: 0, a: 1, b: 1 });
  },
);

test("ends when a store closes, or when it is aborted while the server is silent", async () => {
  for (const side of [0, 1]) {
    const stores = await pair({});
    const run = start(stores[0], stores[1]);
    await run.reaches("synced");
    await stores[side].close();
    await run.done;
  }
  const server = await serve(
    openMemory(),
    undefined,
    (request) => new Promise((_, fail) => request.signal.addEventListener("abort", fail)),
  );
  const run = start(openMemory(), server.client());
  await until(() => expect(server.routes).not.toEqual([]));
  await run.stop();
  expect(run.statuses).toEqual([]);
});

test("rejects on what waiting cannot cure", async () => {
  const [local, remote] = await pair({ k: 0 });
  await set(local, { k: 1 });
  const wrongToken = (await serve(remote)).client({ token: "not-the-token-for-tests" });
  await expect(replicate(local, wrongToken, "main")).rejects.toThrow(/token/);
  await set(remote, { k: 2 });
  const onConflict = () => {
    throw new RangeError("mine");
  };
  await expect(replicate(local, remote, "main", { onConflict })).rejects.toThrow(RangeError);
  await expect(replicate(local, local, "main")).rejects.toThrow(/two different stores/);
  await expect(replicate(local, remote, "main", { trackingHead: "main" })).rejects.toThrow(/trackingHead/);
  await expect(replicate(local, "url" as never, "main")).rejects.toThrow(/Expected a Store/);
});
