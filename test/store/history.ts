import { type Store, sync, Vector } from "merkle-cells";
import { expect } from "vitest";
import { expectSound, numbers } from "./support.js";

/** Makes a history of `length` commits in one empty store, and logs, syncs, verifies and collects it. */
export async function exerciseHistory(store: Store, replica: Store, length: number): Promise<void> {
  for (let i = 0; i < length; i++) await store.update<Vector<number>>("main", (log = Vector.empty()) => log.push(i));
  const stats = await store.stats();
  expect(await sync(store, replica, "main")).toEqual(stats);
  for (const one of [store, replica]) {
    expect(await one.verify()).toMatchObject({ problems: [], cells: stats.cells });
    expect(await one.gc()).toEqual({ cells: 0, bytes: 0, kept: stats });
  }

  expect((await store.gc({ keep: 10 })).cells).toBeGreaterThanOrEqual(length - 10);
  await expectSound(store);
  const values = [];
  for await (const { value } of store.log("main")) values.push(value);
  expect([values.length, values[0], values.at(-1)]).toEqual([length, numbers(length).hash, numbers(1).hash]);

  await replica.deleteHead("main");
  expect(await replica.gc()).toEqual({ ...stats, kept: { cells: 0, bytes: 0 } });
}
