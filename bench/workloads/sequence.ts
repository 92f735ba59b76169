import assert from "node:assert/strict";
import type { Cases } from "../measure/case.js";
import { retained } from "../measure/retained.js";
import { timed } from "../measure/timed.js";
import { initialModel } from "./blocks.js";
import { randomIndices, SEQUENCE_SIZE as SIZE, sum } from "./inputs.js";

/** A persistent sequence of integers, used one operation at a time and never hashed. */
export interface SequenceLibrary<S extends Iterable<number>> {
  from(elements: number[]): S;
  push(sequence: S, element: number): S;
  get(sequence: S, index: number): number | undefined;
  set(sequence: S, index: number, element: number): S;
}

export function checkElements(sequence: Iterable<number>, model: number[]): void {
  let index = 0;
  for (const element of sequence) {
    if (element !== model[index]) assert.fail(`Element ${index} is ${element}, not ${model[index]}`);
    index++;
  }
  assert.equal(index, model.length);
}

/** The cases `push`, `get`, `set`, `iterate` and `heap`. */
export const sequenceCases = <S extends Iterable<number>>({ from, push, get, set }: SequenceLibrary<S>): Cases => ({
  push: timed(() => {
    const model = initialModel(SIZE);
    return {
      operations: SIZE,
      run() {
        let sequence = from([]);
        for (let n = 0; n < SIZE; n++) sequence = push(sequence, n);
        return sequence;
      },
      check: (sequence) => checkElements(sequence, model),
    };
  }),

  get: timed(() => {
    const sequence = from(initialModel(SIZE));
    const places = randomIndices(200_000, SIZE);
    const expected = sum(places);
    return {
      operations: places.length,
      run() {
        let total = 0;
        for (let i = 0; i < places.length; i++) total += get(sequence, places[i]) ?? Number.NaN;
        return total;
      },
      check: (total) => assert.equal(total, expected),
    };
  }),

  set: timed(() => {
    const model = initialModel(SIZE);
    const start = from(initialModel(SIZE));
    const places = randomIndices(50_000, SIZE);
    for (const [i, place] of places.entries()) model[place] = SIZE + i;
    return {
      operations: places.length,
      run() {
        let sequence = start;
        for (let i = 0; i < places.length; i++) sequence = set(sequence, places[i], SIZE + i);
        return sequence;
      },
      check: (sequence) => checkElements(sequence, model),
    };
  }),

  iterate: timed(() => {
    const sequence = from(initialModel(SIZE));
    return {
      operations: SIZE,
      run() {
        let total = 0;
        for (const element of sequence) total += element;
        return total;
      },
      check: (total) => assert.equal(total, (SIZE * (SIZE - 1)) / 2),
    };
  }),

  heap: retained(
    SIZE,
    () => from(initialModel(SIZE)),
    (sequence) => checkElements(sequence, initialModel(SIZE)),
  ),
});
