import { RrbVector } from "merkle-cells";
import { expect } from "vitest";
import { Rechunker } from "../../../src/structures/chunked-tree/rechunk.js";
import { random, range, stored } from "../sequence/support.js";

/** Gives the element at an index. */
type Kind = (index: number, next: (limit: number) => number) => number;

export const kindsOfData: Record<string, Kind> = {
  "distinct integers": (index) => index,
  "random bits": (_, next) => next(2),
  "all zeros": () => 0,
  "period 7": (index) => index % 7,
  "zeros, 0.1% set": (_, next) => (next(1000) === 0 ? 1 : 0),
};

export function itemsFed(value: RrbVector<number>): number {
  const recutter = new Rechunker(value.treeType);
  recutter.run(value.wholeTree());
  return recutter.itemsFed;
}

/** The cost of single inserts into a stored vector. The last is compared with a fresh build. */
export async function insertCost(kind: Kind, size: number, inserts: number) {
  const next = random(3);
  const model = range(size).map((index) => kind(index, next));
  const open = await stored(RrbVector.from(model));
  const cells: number[] = [];
  const fed: number[] = [];
  for (let i = 0; i < inserts; i++) {
    const { store, value } = await open();
    const at = next(size);
    const item = i % 2 === 0 ? kind(size + i, next) : 1;
    const edited = value.insert(at, item);
    fed.push(itemsFed(edited));
    await store.put(edited);
    cells.push(store.metrics.cellsWritten);
    if (i === inserts - 1) expect(`${edited.hash}`).toBe(`${RrbVector.from(model.toSpliced(at, 0, item)).hash}`);
  }
  const mean = (counts: number[]): number => counts.reduce((sum, count) => sum + count) / inserts;
  return { meanCells: mean(cells), worstCells: Math.max(...cells), meanFed: mean(fed), worstFed: Math.max(...fed) };
}
