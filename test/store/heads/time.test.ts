import { InvalidValueError, openMemory } from "merkle-cells";
import { expect, test } from "vitest";

async function history(time: number): Promise<string[]> {
  const store = openMemory();
  const first = await store.commit("main", { a: 1, b: 1 }, { time });
  await store.branch("side", first);
  const ours = await store.update<object>("main", (value) => ({ ...value, a: 2 }), { time: time + 1 });
  await store.commit("side", { a: 1, b: 2 }, { time: time + 2 });
  const merged = await store.mergeHeads("main", "side", undefined, { time: time + 3 });
  expect([first.time, ours.time, merged.time]).toEqual([time, time + 1, time + 3]);
  return [first, ours, merged].map(({ id }) => String(id));
}

test.each([0, -5, 1_700_000_000_000])("the same steps at the time %d give the same commits", async (time) => {
  const ids = await history(time);
  await new Promise((wake) => setTimeout(wake, 3));
  expect(await history(time)).toEqual(ids);
  expect(await history(time + 1)).not.toContain(ids[0]);
});

test.each([1.5, Number.NaN, 2 ** 53, "1", 1n, null, new Date(0)])("the time %s is refused", async (time) => {
  const store = openMemory();
  await expect(store.commit("main", 1, { time: time as never })).rejects.toThrow(InvalidValueError);
  expect(await store.stats()).toEqual({ cells: 0, bytes: 0 });
});
