// The work that no tuning can remove: hashing the cells that a workload makes, and writing them to LevelDB.
import assert from "node:assert/strict";
import { hash } from "node:crypto";
import { Level } from "level";
import { HashMap, Vector } from "merkle-cells";
import type { Cell } from "merkle-cells/cells";
import type { Case, Cases } from "../measure/case.js";
import { timed } from "../measure/timed.js";
import { blocksOver, initialModel } from "../workloads/blocks.js";
import { accountKey, type Element, MAP_SIZE, SEQUENCE_SIZE, scratchDirectory } from "../workloads/inputs.js";
import { BLOCKS_PER_ROUND } from "../workloads/merkle.js";
import { accountEntries, type Keyed, withBlock } from "./collections.js";
import { newCellsOf, type StoredCell } from "./new-cells.js";

/** The cells of a build, and a source of the new cells of each block after it. */
interface Recording {
  built: StoredCell[];
  nextRound(): StoredCell[][];
}

function record<Key, C extends Cell & Keyed<Key, C>>(
  size: number,
  key: (n: number) => Key,
  from: (elements: Element[]) => C,
): Recording {
  const newCells = newCellsOf();
  const nextBlock = blocksOver(initialModel(size));
  let collection = from(initialModel(size));
  return {
    built: newCells(collection),
    nextRound() {
      const blocks: StoredCell[][] = [];
      while (blocks.length < BLOCKS_PER_ROUND) {
        collection = withBlock(
          collection,
          nextBlock().map(([index, n]): [Key, Element] => [key(index), n]),
        );
        blocks.push(newCells(collection));
      }
      return blocks;
    },
  };
}

const recordMap = (): Recording => record(MAP_SIZE, accountKey, (all) => HashMap.from(accountEntries(all)));
const recordVector = (): Recording =>
  record(
    SEQUENCE_SIZE,
    (n) => n,
    (all) => Vector.from(all),
  );

const hashing = (operations: number, cellsOf: () => StoredCell[]): Case =>
  timed(() => {
    const cells = cellsOf();
    const expected = cells.map(({ digest }) => Buffer.from(digest).toString("latin1"));
    return {
      operations,
      run: () => cells.map(({ bytes }) => hash("sha256", bytes, "binary")),
      check: (digests) => assert.deepEqual(digests, expected),
    };
  });

const hashingCases = (name: string, start: () => Recording): Cases => ({
  [`${name}/build`]: hashing(1, () => start().built),
  [`${name}/block`]: hashing(BLOCKS_PER_ROUND, () => start().nextRound().flat()),
});

/** One flushed batch for each block, into a database that holds the map. */
const writing: Case = timed(async () => {
  const { built, nextRound } = recordMap();
  const db = new Level<Uint8Array, Uint8Array>(scratchDirectory(), { keyEncoding: "view", valueEncoding: "view" });
  await db.open();
  const write = (cells: StoredCell[]): Promise<void> => {
    const batch = db.batch();
    for (const { digest, bytes } of cells) batch.put(digest, bytes);
    return batch.write({ sync: true });
  };
  await write(built);
  let blocks: StoredCell[][];
  return {
    operations: BLOCKS_PER_ROUND,
    before() {
      blocks = nextRound();
    },
    async run() {
      for (const cells of blocks) await write(cells);
    },
    async check() {
      for (const [{ digest, bytes }] of blocks)
        assert.equal(Buffer.compare((await db.get(digest)) ?? Buffer.of(), bytes), 0);
    },
    finish: () => db.close(),
  };
});

export const cases: Cases = {
  ...hashingCases("map", recordMap),
  ...hashingCases("vector", recordVector),
  "disk/block": writing,
};
