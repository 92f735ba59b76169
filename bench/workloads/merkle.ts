import assert from "node:assert/strict";
import type { Awaitable, Case, Cases } from "../measure/case.js";
import { retained } from "../measure/retained.js";
import { timed } from "../measure/timed.js";
import { blocksOver, initialModel } from "./blocks.js";
import { type Element, generate, type MakeElement, randomIndices, sum } from "./inputs.js";
import { checkAllDiffer, type Root, rootText, sameRootEachTime } from "./roots.js";

/** A hashed collection, map or sequence, at its latest version. */
export interface Merkle<Key, T> {
  /** The hash of what was built. */
  root: Root;
  /** Applies a block and returns the new root. */
  update(block: [Key, T][]): Awaitable<Root>;
  /** Looks up each key on its own and adds up the `numberOf` the elements. */
  sum(keys: Key[]): Awaitable<number>;
  close?(): Awaitable<void>;
}

export interface MerkleLibrary<Key, T, Input> {
  /** The key of the nth place, in the form the library likes best. Not timed. */
  key(n: number): Key;
  /** Lays out the elements for `build`, in key order. Not timed. */
  input(elements: T[]): Input;
  build(input: Input): Awaitable<Merkle<Key, T>>;
  /** Whether to hold the root after all blocks against a fresh build. Too slow for most peers. */
  checkByRebuild?: boolean;
}

export interface Shape<T extends Element> {
  size: number;
  element: MakeElement<T>;
}

export const BLOCKS_PER_ROUND = 10;
const GETS_PER_ROUND = 10_000;

/** Holds some of a collection's elements against the model. */
async function checkContent<Key, T>(merkle: Merkle<Key, T>, key: (n: number) => Key, model: number[], at: number[]) {
  assert.equal(await merkle.sum(at.map(key)), sum(at.map((index) => model[index])));
}

/** The cases `build`, `get`, `block` and `heap` for any hashed collection. */
export function merkleCases<Key, T extends Element, Input>(
  library: MerkleLibrary<Key, T, Input>,
  { size, element }: Shape<T>,
): Cases {
  const inputOf = (model: number[]): Input => library.input(model.map(element));
  const checkBuilt = (merkle: Merkle<Key, T>): Promise<void> =>
    checkContent(merkle, library.key, initialModel(size), [0, size - 1, ...randomIndices(100, size)]);

  // Some peers take many seconds to build, so the last build serves the cases after it.
  let latest: { merkle: Merkle<Key, T>; model: number[] } | undefined;
  const built = async (): Promise<NonNullable<typeof latest>> => {
    latest ??= { merkle: await library.build(inputOf(initialModel(size))), model: initialModel(size) };
    return latest;
  };

  const build: Case = timed(() => {
    const model = initialModel(size);
    const checkRoot = sameRootEachTime();
    let input: Input;
    return {
      operations: 1,
      // New input each round, so that nothing a library remembers about an object can help it.
      async before() {
        await latest?.merkle.close?.();
        latest = undefined;
        input = inputOf(model);
      },
      run: () => library.build(input),
      async check(merkle) {
        checkRoot(merkle.root);
        await checkBuilt(merkle);
        latest = { merkle, model };
      },
    };
  });

  const get: Case = timed(async () => {
    const { merkle, model } = await built();
    const places = randomIndices(GETS_PER_ROUND * 10, size);
    let at: number[];
    let keys: Key[];
    let round = 0;
    return {
      operations: GETS_PER_ROUND,
      before() {
        const start = (round++ % 10) * GETS_PER_ROUND;
        at = places.slice(start, start + GETS_PER_ROUND);
        keys = at.map(library.key);
      },
      run: () => merkle.sum(keys),
      check: (total) => assert.equal(total, sum(at.map((index) => model[index]))),
    };
  });

  const block: Case = timed(async () => {
    const { merkle, model } = await built();
    const nextBlock = blocksOver(model);
    let touched: number[];
    let blocks: [Key, T][][];
    let lastRoot = merkle.root;
    return {
      operations: BLOCKS_PER_ROUND,
      before() {
        const updates = generate(BLOCKS_PER_ROUND, nextBlock);
        touched = updates.flat().map(([index]) => index);
        blocks = updates.map((each) => each.map(([index, n]) => [library.key(index), element(n)]));
      },
      async run() {
        const roots = [lastRoot];
        for (const each of blocks) roots.push(await merkle.update(each));
        return roots;
      },
      async check(roots) {
        checkAllDiffer(roots, BLOCKS_PER_ROUND + 1);
        lastRoot = roots[BLOCKS_PER_ROUND];
        await checkContent(merkle, library.key, model, touched);
      },
      async finish() {
        if (!library.checkByRebuild) return;
        const fresh = await library.build(inputOf(model));
        assert.equal(rootText(lastRoot), rootText(fresh.root), "The blocks gave another hash than a fresh build");
        await fresh.close?.();
      },
    };
  });

  const heap: Case = retained(size, () => library.build(inputOf(initialModel(size))), checkBuilt);

  return { build, get, block, heap };
}
