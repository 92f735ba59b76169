import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { gunzipSync } from "node:zlib";
import type { Cases } from "../measure/case.js";
import { timed } from "../measure/timed.js";
import { initialModel } from "./blocks.js";
import { generate, randomIndices, SEQUENCE_SIZE as SIZE } from "./inputs.js";
import { checkElements } from "./sequence.js";

/** A persistent sequence that is edited in the middle. */
export interface SplicingLibrary<T, S extends Iterable<T>> {
  from(elements: T[]): S;
  get(sequence: S, index: number): T | undefined;
  insert(sequence: S, index: number, element: T): S;
  remove(sequence: S, index: number): S;
  split(sequence: S, index: number): readonly [S, S];
  concat(left: S, right: S): S;
}

interface Trace {
  endContent: string;
  txns: { patches: [position: number, deleted: number, inserted: string][] }[];
}

/**
 * Chains of splits are short and start afresh, because list can throw in long ones. The halves are joined in their
 * order, because list reads the wrong elements from halves that were swapped.
 */
const CHAIN_LENGTH = 100;
const CHAINS = 20;

/** The cases `insert` and `split`. */
export const splicingCases = <S extends Iterable<number>>(library: SplicingLibrary<number, S>): Cases => ({
  insert: timed(() => {
    const model = initialModel(SIZE);
    const start = library.from(initialModel(SIZE));
    const places = randomIndices(2000, SIZE);
    for (const [i, place] of places.entries()) model.splice(place, 0, SIZE + i);
    return {
      operations: places.length,
      run: () => places.reduce((sequence, place, i) => library.insert(sequence, place, SIZE + i), start),
      check: (sequence) => checkElements(sequence, model),
    };
  }),

  split: timed(() => {
    const start = library.from(initialModel(SIZE));
    const places = randomIndices(CHAINS * CHAIN_LENGTH, SIZE);
    const chains = generate(CHAINS, (i) => places.slice(i * CHAIN_LENGTH, (i + 1) * CHAIN_LENGTH));
    const probes = [0, SIZE - 1, ...randomIndices(200, SIZE)];

    function runChain(chain: number[]): { joined: S; lastRight: S } {
      let joined = start;
      let lastRight = start;
      for (const place of chain) {
        const halves = library.split(joined, place);
        lastRight = halves[1];
        joined = library.concat(halves[0], lastRight);
      }
      return { joined, lastRight };
    }

    return {
      operations: places.length,
      run: () => chains.map(runChain),
      check(results) {
        for (const [i, { joined, lastRight }] of results.entries()) {
          assert.equal(library.get(lastRight, 0), chains[i].at(-1));
          for (const index of probes) assert.equal(library.get(joined, index), index);
        }
      },
    };
  }),
});

/** The case `replay`: the keystrokes of a paper, recorded by Martin Kleppmann (josephg/editing-traces, CC BY 4.0). */
export const traceCases = <S extends Iterable<string>>(library: SplicingLibrary<string, S>): Cases => ({
  replay: timed(() => {
    const path = join(process.env.MERKLE_CELLS_DATA ?? "", "editing-traces", "automerge-paper.json.gz");
    const trace: Trace = JSON.parse(gunzipSync(readFileSync(path)).toString());
    const patches = trace.txns.flatMap((txn) => txn.patches);
    return {
      operations: 1,
      run() {
        let text = library.from([]);
        for (const [position, deleted, inserted] of patches) {
          for (let i = 0; i < deleted; i++) text = library.remove(text, position);
          for (let i = 0; i < inserted.length; i++) text = library.insert(text, position + i, inserted[i]);
        }
        return text;
      },
      check: (text) => assert.ok([...text].join("") === trace.endContent, "The replayed text differs"),
    };
  }),
});
