import { createHash } from "node:crypto";
import type { Store } from "merkle-cells";
import { expect } from "vitest";
import type { Package } from "./packages.js";

const SIZE = 1200;
const NOISE = new Uint8Array(createHash("shake256", { outputLength: 150_000 }).update("sample").digest());

/** Plain content that differs with `step`, and is large enough that each structure has inner nodes. */
export function content(step: number) {
  const numbers = Array.from({ length: SIZE + step }, (_, i) => i * 3);
  return {
    numbers,
    pairs: numbers.map((n): [string, bigint] => [`key-${String(n).padStart(5, "0")}`, BigInt(n + step)]),
    bytes: NOISE.slice(step),
    plain: { scalars: [null, true, -1, 0.5, 2n ** 70n, "é😀"], text: "long ".repeat(20_000), step },
  };
}

/** That content in every kind of structure, built by `pkg`. */
export function sample(pkg: Package, step: number) {
  const { numbers, pairs, bytes, plain } = content(step);
  return {
    vector: pkg.Vector.from(numbers),
    rrb: pkg.RrbVector.from(numbers),
    measured: pkg.MeasuredSeq.from(pkg.measures.sum, numbers),
    set: pkg.HashSet.from(numbers),
    map: pkg.HashMap.from(pairs),
    sorted: pkg.SortedMap.from(pairs),
    blob: pkg.ChunkedBlob.from(bytes),
    ref: pkg.Ref.of(plain),
  };
}

export type Sample = ReturnType<typeof sample>;

export async function collect<T>(items: AsyncIterable<T>): Promise<T[]> {
  const all: T[] = [];
  for await (const item of items) all.push(item);
  return all;
}

/** The commits of `main` as plain data, which is alike in every package. */
export const logOf = async (store: Store) =>
  (await collect(store.log("main"))).map(({ id, value, parents, message, time }) => ({
    id: `${id}`,
    value: `${value}`,
    parents: parents.map(String),
    message,
    time,
  }));

export type Log = Awaited<ReturnType<typeof logOf>>;

/** Commits the samples of steps 0 and 1 to `main`, and gives the log. */
export async function writeHistory(pkg: Package, store: Store): Promise<Log> {
  for (const step of [0, 1]) await store.commit("main", sample(pkg, step), { message: `step ${step}` });
  return logOf(store);
}

/** Checks that `main` has this log, and reads every element of every commit. The commits hold steps 0, 1 and so on. */
export async function expectHistory(pkg: Package, store: Store, log: Log): Promise<void> {
  expect(log.length).toBeGreaterThan(1);
  expect(await logOf(store)).toEqual(log);
  for (const [step, commit] of log.toReversed().entries()) {
    const { numbers, pairs, bytes, plain } = content(step);
    const value = (await store.checkout<Sample>(commit.id)) as Sample;
    for (const sequence of [value.vector, value.rrb, value.measured]) expect(await collect(sequence)).toEqual(numbers);
    expect(value.measured.summary()).toBe(numbers.reduce((a, b) => a + b));
    expect((await collect(value.set)).sort((a, b) => a - b)).toEqual(numbers);
    expect((await collect(value.map)).sort(([a], [b]) => (a < b ? -1 : 1))).toEqual(pairs);
    expect(await collect(value.sorted)).toEqual(pairs);
    expect(Buffer.compare(await store.resolve(() => value.blob.toBytes()), bytes)).toBe(0);
    expect(await store.resolve(() => value.ref.get())).toEqual(plain);
    expect(`${pkg.hashOf(sample(pkg, step))}`).toBe(commit.value);
  }
}
