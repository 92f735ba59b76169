import assert from "node:assert/strict";
import type { Case } from "../measure/case.js";
import { timed } from "../measure/timed.js";
import { initialModel } from "./blocks.js";
import { SEQUENCE_SIZE } from "./inputs.js";
import { checkAllDiffer, type Root, rootText } from "./roots.js";

/** A hashed sequence that grows at its end. */
export interface Log {
  root: Root;
  /** Appends one element and returns the new root. */
  push(n: number): Root;
}

const PUSHES = 5000;

/** Pushes on to a long sequence, taking the root hash after every push. */
export const pushAndHash = (build: (elements: number[]) => Log): Case =>
  timed(() => {
    let size = SEQUENCE_SIZE;
    const log = build(initialModel(size));
    let last = log.root;
    return {
      operations: PUSHES,
      run() {
        const roots: Root[] = [];
        for (let i = 0; i < PUSHES; i++) roots.push(log.push(size++));
        return roots;
      },
      check(roots) {
        checkAllDiffer(roots, PUSHES);
        last = roots[PUSHES - 1];
      },
      finish: () => assert.equal(rootText(last), rootText(build(initialModel(size)).root)),
    };
  });
