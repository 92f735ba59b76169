import fc from "fast-check";
import { expect, it } from "vitest";
import { sortOnDisk } from "../../../src/files/data/sort-on-disk.js";
import { collect } from "./support.js";

it("sorts stably, whatever the size of a run", async () => {
  await fc.assert(
    fc.asyncProperty(
      fc.array(fc.nat(20), { size: "medium" }),
      fc.constantFrom(1, 300, 30_000),
      async (keys, budget) => {
        const items = keys.map((key, at) => ({
          key,
          length: 1,
          value: JSON.parse(`{"__proto__":${at}}`),
          big: 2n ** 70n,
        }));
        const byKey = (a: { key: number }, b: { key: number }) => a.key - b.key;
        async function* source() {
          yield* items;
        }
        const sorted = await collect(sortOnDisk(source(), byKey, budget));
        const plain = (list: typeof items) => list.map(({ key, value, big }) => [key, Object.entries(value), big]);
        expect(plain(sorted)).toEqual(plain(items.toSorted(byKey)));
      },
    ),
    { numRuns: 40 },
  );
});
