import { openMemory } from "merkle-cells";
import { expect } from "vitest";
import { type Accounts, account, accounts } from "../sync/support.js";
import { serve } from "./servers.js";

/** Compares 50 clients that each make `each` one-key updates of a map of `size` keys with one client that makes them all. */
export async function expectWritersTakeTurns(size: number, each: number) {
  const [map, total] = [accounts(size), 50 * each];
  const run = async (writers: number) => {
    const store = openMemory();
    await store.commit("main", map);
    const [server, before] = [await serve(store), await store.stats()];
    const order: number[] = [];
    const write = async (_: unknown, writer: number) => {
      const client = server.client();
      for (let i = writer; i < total; i += writers) {
        await client.update<Accounts>("main", (old) => old.set(account((i * 7919) % size), -1 - i));
        order.push(writer);
      }
    };
    await Promise.all(Array.from({ length: writers }, write));
    const cells = (await store.stats()).cells - before.cells;
    expect((await store.gc()).cells).toBe(0);
    const { value } = (await store.head("main")) ?? {};
    return { order, value, requests: server.routes.length / total, cells: cells / total };
  };
  const [alone, crowd] = [await run(1), await run(50)];
  expect(crowd.value).toEqual(alone.value);
  // Nobody waits while the others have two rounds each.
  expect(new Set(crowd.order.slice(0, 100)).size).toBe(50);
  const figures = { alone: [alone.requests, alone.cells], crowd: [crowd.requests, crowd.cells] };
  expect(crowd.requests / alone.requests, JSON.stringify(figures)).toBeLessThanOrEqual(3);
  return figures;
}
