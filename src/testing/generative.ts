import fc from "fast-check";
import { checked } from "../debug/checked.js";
import type { CheckOptions } from "../debug/checker.js";
import { firstDiff } from "../debug/first-diff.js";
import { RrbVector } from "../structures/rrb-vector/rrb-vector.js";
import type { Sequence } from "../structures/sequence/sequence.js";

export interface SequenceCheckOptions {
  /** Makes the sequence under test. `RrbVector.from` by default. */
  readonly from?: (numbers: number[]) => Sequence<number>;
  /** The options to run each step through `checked` with, or `false` to compare only the end result. */
  readonly checked?: CheckOptions<Sequence<number>> | false;
}

export interface GenerativeOptions extends SequenceCheckOptions {
  /** How many cases to try. 100 by default. */
  readonly runs?: number;
  /** The most elements in a sequence at the start. 2,200 by default, which is three levels. */
  readonly maxSize?: number;
  /** The most sequences to join, or slices to take, in a case. 8 by default. */
  readonly maxSteps?: number;
  /** Repeats the cases of an earlier run. */
  readonly seed?: number;
}

const count = (start: number, length: number): number[] => Array.from({ length }, (_, i) => start + i);

function make(numbers: number[], options: SequenceCheckOptions): Sequence<number> {
  const sequence = (options.from ?? RrbVector.from<number>)(numbers);
  return options.checked === false ? sequence : checked(sequence, options.checked);
}

/** Whether joining sequences of these sizes gives what joining arrays does. O(n) a step. */
export function checkConcat(sizes: readonly number[], options: SequenceCheckOptions = {}): boolean {
  let joined = make([], options);
  let size = 0;
  for (const length of sizes) {
    joined = joined.concat(make(count(size, length), { ...options, checked: false }));
    size += length;
  }
  return firstDiff(joined, count(0, size)) < 0;
}

/** Whether taking each slice of the one before gives what it does on an array of `size` numbers. O(n) a step. */
export function checkSlice(
  size: number,
  ranges: readonly (readonly [start: number, end: number])[],
  options: SequenceCheckOptions = {},
): boolean {
  const numbers = count(0, size);
  const cut = <S extends { slice(start: number, end: number): S }>(whole: S): S =>
    ranges.reduce((part, [start, end]) => part.slice(start, end), whole);
  return firstDiff(cut(make(numbers, options)), cut(numbers)) < 0;
}

function run<T>(cases: fc.Arbitrary<T>, check: (one: T) => boolean, { runs = 100, seed }: GenerativeOptions): true {
  fc.assert(fc.property(cases, check), { numRuns: runs, ...(seed !== undefined && { seed }) });
  return true;
}

/** `checkConcat` on random sizes. Returns true, or throws with the smallest case that fails. */
export function generativeCheckConcat(options: GenerativeOptions = {}): true {
  const { maxSize = 2200, maxSteps = 8 } = options;
  const size = fc.oneof(fc.nat(maxSize), fc.nat(Math.min(maxSize, 70)));
  return run(fc.array(size, { maxLength: maxSteps }), (sizes) => checkConcat(sizes, options), options);
}

/** `checkSlice` on random sizes and ranges. Returns true, or throws with the smallest case that fails. */
export function generativeCheckSlice(options: GenerativeOptions = {}): true {
  const { maxSize = 2200, maxSteps = 8 } = options;
  const trim = fc.oneof(fc.nat(Math.ceil(maxSize / maxSteps)), fc.nat(70));
  const range = fc.tuple(
    trim,
    trim.map((end) => (end === 0 ? maxSize : -end)),
  );
  const cases = fc.tuple(fc.nat(maxSize), fc.array(range, { maxLength: maxSteps }));
  return run(cases, ([size, ranges]) => checkSlice(size, ranges, options), options);
}
