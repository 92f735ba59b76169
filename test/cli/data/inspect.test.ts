import { Vector } from "merkle-cells";
import { describe as describeCells, toMermaid } from "merkle-cells/debug";
import { expect, it } from "vitest";
import { asyncOnly } from "../../support/stores.js";
import { Cli } from "../support.js";

interface Listing {
  readonly cells: { hash: string; links: string[]; status?: string }[];
}

const before = Vector.generate(50_000, (i) => i);
const after = before.set(30_000, -1);

async function twoVersions(): Promise<Cli> {
  const cli = new Cli(asyncOnly());
  await cli.withStore(async (store) => [await store.commit("main", before), await store.commit("main", after)]);
  return cli;
}

it("shows a value's cells, and any one of them by its hash", async () => {
  const cli = await twoVersions();
  expect(await cli.ok("inspect", "main")).toBe(`${describeCells(after)}\n`);
  const { cells } = await cli.json<Listing>("inspect", "main", "--max-cells", "2");
  expect(cells.map((cell) => cell.hash)).toEqual([`${after.hash}`, cells[0].links[0]]);
  expect(await cli.ok("inspect", cells[1].hash)).toMatch(new RegExp(`^VectorTree .* ${cells[1].hash}\n`));
});

it("marks the path to the one difference between two versions", async () => {
  const cli = await twoVersions();
  expect(await cli.ok("inspect", "main~1", "main", "--mermaid")).toBe(`${toMermaid(before, after)}\n`);
  const lines = await cli.ok("inspect", "main~1", "main");
  expect(lines).toMatch(new RegExp(`^removed .* ${before.hash}\nadded .* ${after.hash}\n`));
  expect(lines.match(/^(added|removed) +VectorLeaf/gm)).toHaveLength(2);
  expect(lines).toMatch(/^shared /m);
});
