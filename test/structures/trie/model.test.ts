import type { Value } from "merkle-cells";
import { describe, test } from "vitest";
import { IpldBackend } from "../../support/ipld.js";
import { checkMaps, checkSets, hexOf, MODES, mixedKeys } from "./model.js";

/** Pairs of integers whose hashes share their first 30 bits or more, which is all that a leaf keeps of a hash. */
function nearCollisions(pairs: number): Value[] {
  const byLead = new Map<number, number>();
  const found: number[] = [];
  for (let n = 1000; found.length < 2 * pairs; n++) {
    const lead = Number.parseInt(hexOf(n).slice(0, 8), 16) >>> 2;
    const other = byLead.get(lead);
    if (other !== undefined) found.push(other, n);
    byLead.set(lead, n);
  }
  return found;
}

const pool = [...nearCollisions(4), ...mixedKeys(100)];
const runs = Number(process.env.RUNS ?? 4);

describe.each(MODES)("%s", (mode) => {
  test("HashSet behaves as a Set", () => checkSets(pool, mode, () => new IpldBackend(), runs));
  test("HashMap behaves as a Map", () => checkMaps(pool, mode, () => new IpldBackend(), runs));
});
