import { MeasuredSeq, MemoryBackend, RrbVector, type Sequence, Store, type StoreOptions, Vector } from "merkle-cells";
import { firstDiff } from "merkle-cells/debug";
import { unchecked } from "merkle-cells/testing";
import { expect } from "vitest";

export type Seq<T = unknown> = Sequence<T>;

const MODULUS = 65_521;

/** A polynomial hash of the elements: associative, and neither commutative nor with an identity. */
export const ordered = {
  name: "ordered",
  of: (element: unknown): number[] => [typeof element === "number" ? Math.abs(element | 0) % MODULUS : 7, 31],
  combine: (left: number[], right: number[]): number[] => [
    (left[0] * right[1] + right[0]) % MODULUS,
    (left[1] * right[1]) % MODULUS,
  ],
};

export const knowing: StoreOptions = { measures: [ordered] };

export const types = {
  Vector: (items: Iterable<unknown>) => Vector.from(items as number[]) as Seq,
  RrbVector: (items: Iterable<unknown>) => RrbVector.from(items as number[]) as Seq,
  MeasuredSeq: (items: Iterable<unknown>) => MeasuredSeq.from(ordered, items as number[]) as Seq,
};

export const eachType = Object.entries(types);

export const range = (length: number, start = 0): number[] => Array.from({ length }, (_, i) => start + i);

/** Gives integers below a limit, the same on every run. */
export function random(seed: number): (limit: number) => number {
  let state = (seed + Number(process.env.SEED ?? 0)) | 0;
  return (limit) => {
    state = (state + 0x6d2b79f5) | 0;
    let word = Math.imul(state ^ (state >>> 15), state | 1);
    word ^= word + Math.imul(word ^ (word >>> 7), word | 61);
    return Math.floor((((word ^ (word >>> 14)) >>> 0) / 2 ** 32) * limit);
  };
}

/** Checks the size, every `get`, iteration, the invariants, and the hash against a fresh build's. */
export function check(sequence: Seq, model: readonly unknown[]): void {
  expect(sequence.size).toBe(model.length);
  expect(model.findIndex((item, i) => sequence.get(i) !== item)).toBe(-1);
  expect(firstDiff(sequence, model)).toBe(-1);
  sequence.validate();
  expect(`${sequence.hash}`).toBe(`${sequence.clear().pushAll(model).hash}`);
}

/** The levels of the canonical tree, leaves included. */
export const levels = (value: Parameters<typeof unchecked.rootOf>[0]): number =>
  (unchecked.rootOf(value) as unknown as { height: number }).height + 1;

/** Stores a value, and gives a function that loads it through a store that has read nothing else. */
export async function stored<T>(value: T, options: StoreOptions = knowing) {
  const backend = new MemoryBackend();
  const hash = await new Store(backend, options).put(value as never);
  return async (): Promise<{ store: Store; value: T }> => {
    const store = new Store(backend, options);
    return { store, value: await store.get<T>(hash) };
  };
}

export const near = (...sizes: number[]): number[] => sizes.flatMap((size) => [size - 1, size, size + 1]);

/** Splits at a random place and swaps the halves, again and again, and checks the rotation that is left. */
export function swapHalves(from: (items: number[]) => Seq, size: number, times: number): void {
  const next = random(1);
  let value = from(range(size));
  let offset = 0;
  for (let step = 0; step < times; step++) {
    const at = next(size);
    value = value.drop(at).concat(value.take(at));
    offset += at;
  }
  check(
    value,
    range(size, offset).map((i) => i % size),
  );
}
