// The rows of garbage collection in LevelDB. See ours/gc.ts.
import { type Library, released } from "./libraries.js";
import type { Row } from "./runner/row.js";

const ours: Library = { label: "merkle-cells", module: "ours/gc" };

function row(id: string, title: string, atLeast: number): Row {
  const name = `${id}/collect`;
  const comparisons = [{ against: [{ library: released(ours), name }], target: { atLeast } }];
  return { id, title, ours: { library: ours, name }, comparisons };
}

export const gcRows: Row[] = [
  row("gc-block", "gc with keep 1: a ledger of 1,000,000 after one block", 3),
  row("gc-commits", "gc with keep 1: after 100,000 one-key commits to a ledger of 10,000", 5),
];
