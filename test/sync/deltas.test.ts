import { createHash } from "node:crypto";
import { deflateSync } from "node:zlib";
import fc from "fast-check";
import {
  ChunkedBlob,
  HashMap,
  MemoryBackend,
  openMemory,
  Ref,
  RrbVector,
  SortedMap,
  Store,
  sync,
  Vector,
} from "merkle-cells";
import { describe, expect, test } from "vitest";
import { encodeChanges, encodeUpload } from "../../src/http/protocol/messages.js";
import { FEATURES_HEADER } from "../../src/http/protocol/protocol.js";
import { type Meddler, routeOf } from "../http/servers.js";
import { commitBlock, DIRECTIONS, expectCheapFollowing, type Ledger, ledger, linked } from "./link.js";
import { expectClosed, memory } from "./support.js";

const random = (length: number, seed: unknown) =>
  new Uint8Array(createHash("shake128", { outputLength: length }).update(String(seed)).digest());

async function cellsOf(backend: MemoryBackend) {
  const hashes: string[] = [];
  for await (const { hash } of backend.listCells()) hashes.push(String(hash));
  return hashes.sort();
}

test("a follower pays at most 100 bytes an update, and a first sync 0.7 of its cells", async () => {
  await expectCheapFollowing(20_000);
});

const range = (length: number) => Array.from({ length }, (_, i) => i);
const START = {
  map: HashMap.from(range(600).map((i) => [i, `value ${i}`] as const)),
  sorted: SortedMap.from(range(600).map((i) => [i, "x".repeat(i % 300)] as const)),
  log: Vector.from<unknown>(range(1020)),
  list: RrbVector.from(range(1500)),
  blob: ChunkedBlob.from(random(60_000, 0)),
  spare: null as unknown,
};
type State = typeof START;

const EDITS: ((state: State, n: number) => Partial<State>)[] = [
  ({ map }, n) => ({ map: map.setAll(range(n % 40).map((i) => [n + i * 17, `${n}`] as const)) }),
  ({ map }, n) => ({ map: map.deleteAll(range(n % 500)) }),
  ({ sorted }, n) => ({ sorted: sorted.set(n % 700, "y".repeat(n % 900)) }),
  ({ log }, n) => ({ log: range(n % 70).reduce((sum, i) => sum.push(i % 9 ? 0 : Ref.of(n)), log) }),
  ({ list }, n) => ({ list: list.slice(n % 1500).concat(list.slice(0, n % 1600)) }),
  ({ blob }, n) => ({
    blob: blob
      .slice(0, n)
      .concat(ChunkedBlob.from(random(n % 99, n)))
      .concat(blob.slice(n)),
  }),
  (state, n) => ({ spare: [state.map, state.list, state.blob][n % 3] }),
  () => START,
];

describe.each(DIRECTIONS)("a %s", (direction) => {
  test("stores exactly the cells that a local sync does, over random histories", async () => {
    const step = fc.record({
      edits: fc.array(fc.tuple(fc.nat(EDITS.length - 1), fc.nat(50_000)), { minLength: 1, maxLength: 4 }),
      event: fc.constantFrom("none", "none", "prune source", "prune target", "reorganise", "merge"),
      depth: fc.constantFrom(undefined, undefined, 1, 2),
    });
    await fc.assert(
      fc.asyncProperty(fc.array(step, { minLength: 2, maxLength: 5 }), async (steps) => {
        const [origin, replica, model] = [openMemory(), memory(), memory()];
        const follow = linked(direction, origin, replica.store);
        const first = await origin.commit("main", START as never);
        for (const { edits, event, depth } of steps) {
          const before = await origin.head("main");
          if (event === "reorganise" && (await origin.has(first.value)))
            await origin.branch("main", first, { expect: before });
          for (const [which, n] of edits) {
            await origin.update<State, never>("main", (state) => ({ ...state, ...EDITS[which](state, n) }) as never);
          }
          if (event === "merge") {
            await origin.branch("side", before ?? first);
            await origin.update<State, never>("side", (state) => ({ ...state, log: state.log.push("side") }) as never);
            await origin.mergeHeads("main", "side", ({ ours }) => ours);
            await origin.deleteHead("side");
          }
          if (event === "prune source") await origin.gc({ keep: 2 });
          if (event === "prune target") for (const { store } of [replica, model]) await store.gc({ keep: 1 });
          const expected = await sync(origin, model.store, "main", { force: true, depth });
          const { result } = await follow({ force: true, depth });
          expect(await cellsOf(replica.backend)).toEqual(await cellsOf(model.backend));
          expect(result).toEqual(expected);
        }
        expect(await replica.store.head("main")).toEqual(await origin.head("main"));
        await expectClosed(replica.backend);
      }),
      { numRuns: 12 },
    );
  });

  /** A replica that is one block behind. */
  async function behind(meddle?: Meddler) {
    const [origin, replica] = [memory(), new MemoryBackend()];
    const first = await origin.store.commit("main", ledger(3000));
    await sync(origin.store, new Store(replica), "main");
    await commitBlock(origin.store, 0, 20);
    const follow = async () => {
      const cost = await linked(direction, origin.store, new Store(replica), meddle)();
      expect(await new Store(replica).head("main")).toEqual(await origin.store.head("main"));
      expect(await new Store(replica).checkout<Ledger>("main").then((map) => map?.validate())).toBeDefined();
      return cost;
    };
    return { origin, replica, first, follow };
  }

  test("sends an edit of a large blob as a delta, and data that only moved not at all", async () => {
    const [origin, replica] = [openMemory(), openMemory()];
    const follow = linked(direction, origin, replica);
    const [a, b] = [random(400_000, "a"), random(400_000, "b")];
    const commit = (x: Uint8Array, y: Uint8Array) => origin.commit("main", [ChunkedBlob.from(x), ChunkedBlob.from(y)]);
    await commit(a, b);
    await follow();
    await commit(a.with(200_000, a[200_000] ^ 1), b);
    expect((await follow()).bytes).toBeLessThan(1500);
    await commit(b, a);
    expect((await follow()).bytes).toBeLessThan(20_000);
    expect((await replica.verify()).problems).toEqual([]);
  });

  test("with a depth compares with the target's own value", async () => {
    const [origin, replica] = [openMemory(), openMemory()];
    await origin.commit("main", ledger(3000));
    await sync(origin, replica, "main");
    for (const block of range(3)) await commitBlock(origin, block, 30);
    const { bytes, result } = await linked(direction, origin, replica)({ depth: 1 });
    expect(bytes).toBeLessThan(result.bytes / 8);
  });

  test("sends whole cells if the source has pruned the base", async () => {
    const { origin, follow } = await behind();
    await origin.store.gc({ keep: 1 });
    await follow();
  });

  test("sends the cells again whole if the target's copy of a base is damaged", async () => {
    const { origin, replica, first, follow } = await behind();
    const [bytes] = await origin.backend.getCells([first.value]);
    await replica.putCells([{ hash: first.value, bytes: (bytes as Uint8Array).map((byte) => byte ^ 1) }]);
    const { bytes: sent, result } = await follow();
    expect(sent).toBeGreaterThan(result.bytes / 5);
  });

  test("goes on if a server without bundles takes over the address", async () => {
    const { follow } = await behind(async (request, handler) => {
      const route = routeOf(request);
      const isBundle = route === "write" && (await request.clone().arrayBuffer()).byteLength < 5000;
      const url = route === "changes" ? request.url.replace("changes", "unknown") : request.url;
      const isNew = route === "changes" || isBundle;
      const response = await handler(
        isNew ? new Request(url, { method: "POST", headers: request.headers, body: "?" }) : request,
      );
      if (isNew) response.headers.delete(FEATURES_HEADER);
      return response;
    });
    const { routes } = await follow();
    expect(routes.filter((route) => route === "changes" || route === "write")).toHaveLength(
      direction === "pull" ? 1 : 2,
    );
  });

  /** Each is a bundle of one tree with no base, unless it says otherwise. */
  const BAD: Record<string, Uint8Array> = {
    "is cut short": Uint8Array.of(2, 0, 9, 1),
    "has an unknown format": Uint8Array.of(3),
    "names an absent base": Uint8Array.of(2, 1, 32, ...random(32, "absent"), 3, 0, 0, 0, 0),
    "names a link that is not there": Uint8Array.of(2, 0, 1, 0xf6, 1, 0),
    "has too many cells": Uint8Array.from([2, ...range(4097).flatMap(() => [0, 1, 0xf6, 0])]),
    "inflates past the limit": Buffer.concat([Uint8Array.of(1), deflateSync(Buffer.alloc(17 << 20))]),
    "copies a large cell again and again": Buffer.concat([
      Uint8Array.of(2, 0, 0x80, 0x80, 0x40),
      Buffer.alloc(1 << 20),
      Uint8Array.from([0, ...range(9).flatMap(() => [2, 3, 0, 0, 0, 0])]),
    ]),
  };

  test.each(Object.keys(BAD))("recovers from a bundle that %s, or stores nothing", async (fault) => {
    const statuses: number[] = [];
    const { replica, first, follow } = await behind(async (request, handler) => {
      if (routeOf(request) === "changes")
        return new Response(encodeChanges(1, BAD[fault]).slice(), await handler(request));
      if (routeOf(request) !== "write") return handler(request);
      const body = encodeUpload({ epoch: "", cells: BAD[fault] }).slice();
      const response = await handler(new Request(request, { body }));
      statuses.push(response.status);
      return response;
    });
    if (direction === "pull") return expect((await follow()).routes).toContain("read");
    const before = await cellsOf(replica);
    await expect(follow()).rejects.toThrow();
    expect(statuses[0]).toBe(/absent/.test(fault) ? 404 : /many|limit|again/.test(fault) ? 413 : 400);
    expect(await cellsOf(replica)).toEqual(before);
    expect(await new Store(replica).head("main")).toEqual(first);
  });
});

test("a pull asks again for whole cells if the deltas make other cells than it wanted", async () => {
  const [origin, replica] = [openMemory(), memory()];
  const base = await origin.commit("main", "the first value");
  await sync(origin, replica.store, "main");
  await origin.commit("main", "the second value");
  const unchanged = Uint8Array.of(2, 1, 32, ...base.value.bytes, 3, 0, 0, 0, 0);
  const { routes } = await linked("pull", origin, replica.store, async (request, handler) => {
    const response = await handler(request);
    return routeOf(request) === "changes" ? new Response(encodeChanges(1, unchanged).slice(), response) : response;
  })();
  expect(routes.slice(-2)).toEqual(["changes", "read"]);
  expect(await replica.store.checkout("main")).toBe("the second value");
  expect(await replica.store.stats()).toEqual(await origin.stats());
});
