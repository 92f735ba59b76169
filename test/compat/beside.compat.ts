import { describe, expect, onTestFinished, test, vi } from "vitest";
import { betweenBatches } from "../store/gc/support.js";
import { postgresServers } from "../support/postgres.js";
import { type Package, released, today } from "./packages.js";

const servers = postgresServers(1);

const numbers = (pkg: Package, length: number) => pkg.Vector.generate(length, (i) => i);
const someoneWaits = () =>
  vi.waitFor(
    async () => expect(await servers[0].sql("SELECT FROM pg_locks WHERE NOT granted")).toHaveLength(1),
    60_000,
  );

describe.each(released)("beside $version", ({ old }) => {
  async function both() {
    const { url } = servers[0].fresh();
    const stores = [await old.openPostgres(url), await today.openPostgres(url), await today.openPostgres(url)];
    onTestFinished(async () => void (await Promise.all(stores.map((store) => store.close()))));
    await stores[1].put(numbers(today, 20_000));
    return stores;
  }

  test("in PostgreSQL its writers wait for all of a collection, while today's pass between the batches", async () => {
    const [older, collector, writer] = await both();
    let putting: Promise<unknown> | undefined;
    await betweenBatches(collector, async (batch) => {
      putting ??= older.put(numbers(old, 15_000));
      await someoneWaits();
      await writer.commit("main", batch);
    });
    await putting;
    expect((await writer.verify()).problems).toEqual([]);
  });

  test("in PostgreSQL today's writers wait for its collection", async () => {
    const [older, writer] = await both();
    const order: string[] = [];
    let putting: Promise<unknown> | undefined;
    const onProgress = ({ phase }: { phase: string }) => {
      if (phase === "counting") putting ??= writer.put(numbers(today, 15_000)).then(() => order.push("put"));
      if (phase === "deleting") order.push("deleting");
    };
    await older.gc({ onProgress });
    await putting;
    expect([order.at(-1), (await writer.verify()).problems]).toEqual(["put", []]);
  });

  test.each([
    ["its clients and today's server", old, today],
    ["today's clients and its server", today, old],
  ])("%s lose no update in races", async (_, clients, server) => {
    const store = server.openMemory();
    const fetch = server.createHandler(store, { token: "t" });
    const race = async (writer: number) => {
      const client = clients.connect("http://127.0.0.1", { token: "t", fetch });
      for (let i = 0; i < 5; i++) await client.update<number>("n", (n = 0) => n + 1);
      await client.commit("main", numbers(clients, 500 + writer));
    };
    await Promise.all([0, 1, 2, 3].map(race));
    expect([await store.checkout("n"), (await store.verify()).ok]).toEqual([20, true]);
  });
});
