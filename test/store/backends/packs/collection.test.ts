import fc from "fast-check";
import { ChunkedBlob, type Store, Vector } from "merkle-cells";
import { describe, expect, test, vi } from "vitest";
import { noise } from "../../../support/folders.js";
import { gather } from "../../support.js";
import { atSwap, FakeS3, isSwap } from "./fake-s3.js";
import { type Accounts, accountKey, accounts, expectVerified } from "./support.js";

/** A bucket whose only content is the garbage `accounts(2000)`, and two stores, the first of whose swaps can be delayed. */
async function withGarbage() {
  const [bucket, swap] = [new FakeS3(), atSwap()];
  const [slow, other] = [await bucket.open(swap.intercept), await bucket.open()];
  const { id } = await other.commit("gone", accounts(2000));
  await other.deleteHead("gone");
  await slow.commit("first", 0);
  return { bucket, swap, slow, other, id };
}

async function expectValue(bucket: FakeS3, name: string, value: Accounts) {
  const store = await bucket.open();
  await expectVerified(store);
  expect((await store.head(name))?.value).toEqual(value.hash);
}

const edited = accounts(2000).delete(accountKey(5));

describe("a writer that skipped cells which a collection then drops", () => {
  test.each([
    ["all of its value", accounts(2000)],
    ["most of its value", edited],
  ])("loses its swap, and writes them again: %s", async (_, value) => {
    const { bucket, swap, slow, other } = await withGarbage();
    let dropped = 0;
    swap.before(async () => {
      dropped = (await other.gc()).cells;
    });
    await slow.commit("main", value);
    expect(dropped).toBeGreaterThan(200);
    await expectValue(bucket, "main", value);
  });

  test("does not make a head at a commit that is gone", async () => {
    const { bucket, swap, slow, other, id } = await withGarbage();
    swap.before(() => other.gc());
    await expect(slow.branch("back", id)).rejects.toThrow();
    expect(await other.head("back")).toBeUndefined();
    await expectVerified(await bucket.open());
  });

  test("and one that needs none of them wins without writing anything twice", async () => {
    const { bucket, swap, slow, other } = await withGarbage();
    swap.before(() => other.gc());
    const before = slow.metrics.cellsWritten;
    await slow.commit("main", "new");
    expect(slow.metrics.cellsWritten - before).toBe(2);
    await expectVerified(await bucket.open());
  });
});

describe("a collection whose swap comes second keeps the garbage that", () => {
  test.each([
    ["a commit reused", (store: Store) => store.commit("main", edited), edited],
    ["a commit named as its value", (store: Store) => store.commit("main", accounts(2000)), accounts(2000)],
    ["a new head names", (store: Store, id: never) => store.branch("main", id), accounts(2000)],
  ])("%s", async (_, write, value) => {
    const { bucket, swap, slow, other, id } = await withGarbage();
    swap.before(() => write(other, id as never));
    await slow.gc();
    await expectValue(bucket, "main", value);
  });

  test("a merge of small packs brought along", async () => {
    const { bucket, swap, slow, other } = await withGarbage();
    await other.put(edited);
    swap.before(async () => {
      for (let n = 0; n < 12; n++) await other.commit("main", `${n}`.repeat(300));
    });
    await slow.gc();
    await expectVerified(await bucket.open());
  });
});

test("a collection that keeps losing asks writers to pause, and one that dies then holds them up only once", async () => {
  const bucket = new FakeS3();
  const writer = await bucket.open();
  const isPaused = () => Buffer.from(bucket.objects.get("store/PACK-MANIFEST")?.bytes ?? []).includes('"pause":true');
  let losses = 0;
  const collector = await bucket.open(
    async (request, apply) => {
      if (isPaused()) return new Promise(() => {});
      if (isSwap(request) && losses++ < 3) await writer.commit("main", losses);
      return apply();
    },
    { retries: 0 },
  );
  await writer.put("garbage");
  const collecting = collector.gc().catch(() => {});
  await vi.waitUntil(isPaused, 60_000);
  await writer.commit("main", "after");
  expect(isPaused()).toBe(false);
  await collector.context.backend.raw.close?.();
  await collecting;
});

test("a pack with little garbage is not rewritten, and its garbage is gone all the same", async () => {
  const bucket = new FakeS3();
  const store = await bucket.open();
  const [kept, dropped] = [ChunkedBlob.from(noise(1_500_000)), ChunkedBlob.from(noise(50_000, 1))];
  await store.put(Vector.of(kept, dropped));
  const [pack] = bucket.names(".pack");
  await store.commit("main", kept);
  const before = await store.stats();
  const result = await store.gc();
  expect(bucket.names(".pack")).toContain(pack);
  expect(result.bytes).toBeGreaterThan(50_000);
  expect(await (await bucket.open()).stats()).toMatchObject({ cells: before.cells - result.cells, ...result.kept });
  bucket.log.length = 0;
  expect((await store.gc()).cells).toBe(0);
  expect(bucket.log.filter((line) => !line.startsWith("GET"))).toEqual([]);
  await store.commit("again", dropped);
  await expectVerified(await bucket.open());
});

test("old versions become deltas, and all of them read back", async () => {
  const bucket = new FakeS3();
  const store = await bucket.open();
  const versions = [accounts(1000)];
  for (let n = 1; n < 120; n++) versions.push(versions[n - 1].set(accountKey(n % 7), { balance: 1n, nonce: n }));
  await store.commit("main", versions[0]);
  await store.gc();
  const first = await store.stats();
  for (const version of versions.slice(1)) await store.commit("main", version);
  await store.gc();
  const all = await store.stats();
  expect((all.physicalBytes as number) - (first.physicalBytes as number)).toBeLessThan((all.bytes - first.bytes) / 4);
  const reader = await bucket.open();
  expect((await gather(reader.log("main"))).map(({ value }) => value).reverse()).toEqual(
    versions.map(({ hash }) => hash),
  );
  await expectVerified(reader);
});

test("a write that was suspended past the grace period lists no pack that a collection may delete", async () => {
  const { bucket, swap, slow, other } = await withGarbage();
  vi.useFakeTimers({ toFake: ["Date"] });
  try {
    swap.before(() => {
      vi.setSystemTime(Date.now() + 25 * 3_600_000);
      return other.gc();
    });
    await slow.commit("main", accounts(1000, 1));
    await expectValue(bucket, "main", accounts(1000, 1));
  } finally {
    vi.useRealTimers();
  }
});

test("under any order of requests, writers and collectors leave every acknowledged commit whole", async () => {
  const values = [0, 1, 2].map((n) => accounts(150).delete(accountKey(n)));
  const action = fc.tuple(fc.constantFrom("commit", "commit", "put", "delete", "gc", "prune"), fc.nat(2));
  const scripts = fc.array(fc.array(action, { minLength: 3, maxLength: 6 }), { minLength: 3, maxLength: 3 });
  const property = fc.asyncProperty(scripts, fc.scheduler(), async (all, scheduler) => {
    const bucket = new FakeS3();
    await (await bucket.open()).put(values[0]);
    const heads = new Map<string, string>();
    const run = async (script: (typeof all)[number], index: number) => {
      const store = await bucket.open((_, apply) => scheduler.schedule(Promise.resolve()).then(apply));
      const name = `head ${index}`;
      for (const [verb, n] of script) {
        if (verb === "commit") heads.set(name, `${(await store.commit(name, values[n])).id}`);
        else if (verb === "put") await store.put(values[n]);
        else if (verb === "delete") heads.delete(name) && (await store.deleteHead(name));
        else await store.gc({ keep: verb === "prune" ? 1 : undefined });
      }
    };
    await scheduler.waitFor(Promise.all(all.map(run)));
    const store = await bucket.open();
    await expectVerified(store);
    expect(new Map([...(await store.heads())].map(([name, { id }]) => [name, `${id}`]))).toEqual(heads);
  });
  await fc.assert(property, { numRuns: Number(process.env.MERKLE_CELLS_RUNS ?? 8) });
});
