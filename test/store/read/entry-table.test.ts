import fc from "fast-check";
import { expect, test } from "vitest";
import { EntryTable, tagOf } from "../../../src/store/read/entry-table.js";

/** Groups of four share their first eight bytes, and so their bucket. */
const digestFor = (n: number): string => `${n >> 2}`.padStart(8, "0") + `${n}`.padEnd(24);

test("the table of a cache's entries agrees with a Map", () => {
  const steps = fc.array(fc.tuple(fc.boolean(), fc.noBias(fc.nat(200))), { minLength: 300, maxLength: 600 });
  const property = fc.property(steps, (all) => {
    const [table, model, made] = [new EntryTable(), new Map(), []];
    for (const [isAdded, n] of all) {
      if (isAdded || made.length === 0) {
        const entry = { digest: digestFor(n), tag: tagOf(digestFor(n)), nextInBucket: undefined };
        made.push(entry);
        table.add(entry);
        model.set(entry.digest, entry);
      } else {
        const entry = made[n % made.length];
        table.delete(entry);
        if (model.get(entry.digest) === entry) model.delete(entry.digest);
      }
    }
    for (let n = 0; n <= 200; n++) expect(table.get(digestFor(n))).toBe(model.get(digestFor(n)));
  });
  fc.assert(property, { numRuns: 20 });
});
