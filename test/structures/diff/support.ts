import fc from "fast-check";
import {
  type Change,
  ChunkedBlob,
  diff,
  HashMap,
  HashSet,
  hashOf,
  MeasuredSeq,
  measures,
  patch,
  Ref,
  RrbVector,
  SortedMap,
  Vector,
} from "merkle-cells";
import { expect } from "vitest";

export const range = (length: number, from = 0): number[] => Array.from({ length }, (_, i) => from + i);

/** Repeatable whole numbers below a limit. */
export function random(seed: number): (limit: number) => number {
  let state = seed;
  return (limit) => {
    state = (state + 0x9e3779b9) | 0;
    let word = Math.imul(state ^ (state >>> 16), 0x21f0aaad);
    word = Math.imul(word ^ (word >>> 15), 0x735a2d97);
    return Math.floor((((word ^ (word >>> 15)) >>> 0) / 2 ** 32) * limit);
  };
}

export function randomBytes(length: number, seed: number): Uint8Array {
  const next = random(seed);
  return new Uint8Array(length).map(() => next(256));
}

export const sequenceTypes: Record<string, (items: number[]) => unknown> = {
  array: (items) => items,
  Vector: (items) => Vector.from(items),
  RrbVector: (items) => RrbVector.from(items),
  MeasuredSeq: (items) => MeasuredSeq.from(measures.sum, items),
};

export const mapTypes: Record<string, (entries: [string, number][]) => unknown> = {
  record: (entries) => Object.fromEntries(entries),
  HashMap: (entries) => HashMap.from(entries),
  SortedMap: (entries) => SortedMap.from(entries),
};

const atom = fc.constantFrom(0, 1, 2, null, false, "", "a", Number.NaN, 1n, Uint8Array.of(1), "long".repeat(200));
const key = fc.constantFrom("a", "b", "c", "__proto__");

/** Values from so few atoms and keys that two of them have much in common. */
export const nested: fc.Arbitrary<unknown> = fc.letrec<{ value: unknown }>((tie) => {
  const list = fc.array(tie("value"), { maxLength: 4 });
  const entries = fc.array(fc.tuple(key, tie("value")), { maxLength: 4 });
  return {
    value: fc.oneof(
      { maxDepth: 3, depthSize: "xlarge" },
      atom,
      list,
      list.map((items) => Vector.from(items)),
      list.map((items) => RrbVector.from(items)),
      list.map((items) => HashSet.from(items)),
      entries.map((pairs) => Object.fromEntries(pairs)),
      entries.map((pairs) => HashMap.from(pairs)),
      entries.map((pairs) => SortedMap.from(pairs)),
      fc.uint8Array({ maxLength: 30, max: 1 }).map((bytes) => ChunkedBlob.from(bytes)),
      tie("value").map((value) => Ref.of(value)),
    ),
  };
}).value;

export function expectSame(actual: unknown, expected: unknown): void {
  expect(hashOf(actual).toString()).toBe(hashOf(expected).toString());
}

/** The changes from `a` to `b`, which must turn one into the other. */
export function checkedDiff(a: unknown, b: unknown): Change[] {
  const changes = [...diff(a, b)];
  expectSame(patch(a, changes), b);
  return changes;
}

export function firstOf<T>(items: Iterable<T>, count: number): T[] {
  const taken: T[] = [];
  for (const item of items) if (taken.push(item) === count) break;
  return taken;
}

/** Two copies of two copies, and so on: `leaf` stands at 2^depth paths. */
export function doubled(leaf: unknown, depth: number): unknown {
  return range(depth).reduce((inner) => Vector.of(inner, inner), leaf);
}

/** A list linked by refs, with `end` at its far end. */
export function chain(end: unknown, length: number): unknown {
  return range(length).reduce((next) => ({ next: Ref.of(next) }), end);
}
