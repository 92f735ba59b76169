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
        const items = keys.map((order, line) => ({
          order,
          line,
          length: 1,
          value: [JSON.parse(`{"__proto__":${line}}`), 2n ** 70n],
        }));
        const byKey = (a: { order: number }, b: { order: number }) => a.order - b.order;
        async function* source() {
          yield items;
        }
        const sorted = (await collect(sortOnDisk(source(), budget))).flat();
        const plain = (list) => list.map(({ order, line, value }) => [order, line, Object.entries(value[0]), value[1]]);
        expect(plain(sorted)).toEqual(plain(items.toSorted(byKey)));
      },
    ),
    { numRuns: 40 },
  );
});
