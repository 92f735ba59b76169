import {
  ChunkedBlob,
  diff,
  HashMap,
  HashSet,
  hashOf,
  LimitError,
  MeasuredSeq,
  MemoryBackend,
  measures,
  openMemory,
  print,
  Ref,
  RrbVector,
  Store,
  sync,
  type Value,
  Vector,
  validate,
} from "merkle-cells";
import { exportCar, importCar } from "merkle-cells/car";
import { createHandler } from "merkle-cells/http";
import { describe, expect, test } from "vitest";
import { asyncOnly } from "../support/stores.js";
import { exerciseHistory } from "./history.js";
import { expectSound, numbers } from "./support.js";

function nest(depth: number, wrap: (inner: never) => unknown, core: unknown): Value {
  let value = core;
  for (let i = 0; i < depth; i++) value = wrap(value as never);
  return value as Value;
}

/** Puts a value through every walk, and gives the number of its cells. `other` differs from it at the very end. */
async function walkEveryWay(value: Value, other: Value): Promise<number> {
  const backend = new MemoryBackend();
  const commit = await new Store(backend).commit("main", value);
  const otherHash = await new Store(backend).put(other);
  const store = new Store(backend);
  const lazy = await store.get(commit.value);
  const { cells } = validate(lazy);
  expect(validate(value).cells).toBe(cells);
  expect(print(lazy, 200).length).toBeLessThanOrEqual(200);
  const [change] = diff(lazy, await store.get(otherHash));
  expect(change).toBeDefined();

  const replica = new Store(asyncOnly());
  expect((await sync(store, replica, "main")).cells).toBe(cells + 1);
  expect((await importCar(openMemory(), exportCar(replica, "main"), "main")).cells).toBe(cells + 1);
  await replica.preload(await replica.get(commit.value));
  await expectSound(replica);
  expect((await store.gc()).kept.cells).toBe(cells + 1);
  await replica.deleteHead("main");
  expect((await replica.gc()).cells).toBe(cells + 1);
  return cells;
}

const HUGE = 2 ** 50;

describe("a small DAG of enormous size is validated, printed, compared, synced, exported and collected", () => {
  test.each<[string, (last: number) => unknown]>([
    ["a Vector", (last) => Vector.repeat(0, HUGE).push(last)],
    ["an RrbVector", (last) => RrbVector.repeat(0, HUGE).push(last)],
    ["a MeasuredSeq", (last) => MeasuredSeq.repeat(measures.sum, 1, HUGE).push(last)],
    [
      "a blob",
      (last) =>
        nest(30, (blob: ChunkedBlob) => blob.concat(blob), ChunkedBlob.from(new Uint8Array(1 << 16).fill(last))),
    ],
    ["refs that double at each level", (last) => nest(100, (inner) => [Ref.of(inner), Ref.of(inner)], last)],
    ["vectors that double at each level", (last) => nest(100, (inner) => Vector.of(inner, inner), last)],
    [
      "maps that double at each level",
      (last) =>
        nest(
          100,
          (inner) =>
            HashMap.from([
              [1, inner],
              [2, inner],
            ]),
          last,
        ),
    ],
  ])("%s", async (_, make) => {
    expect(await walkEveryWay(make(1) as Value, make(2) as Value)).toBeLessThan(200);
  });
});

describe("nothing recurses as deep as the data is long", () => {
  test("a chain of 12,000 refs", async () => {
    const chain = (core: number): Value => nest(12_000, (inner) => ({ next: Ref.of(inner) }), core);
    expect(await walkEveryWay(chain(1), chain(2))).toBe(12_001);
  });

  test("structures nested 3,000 deep, each hashed as it is made", async () => {
    const wrap = (inner: never): unknown => {
      const outer = Vector.of(inner, "x".repeat(520));
      hashOf(outer);
      return outer;
    };
    expect(await walkEveryWay(nest(3000, wrap, 1), nest(3000, wrap, 2))).toBeGreaterThan(100);
  });

  test("a history of 3,000 commits", () => exerciseHistory(openMemory(), openMemory(), 3000));
});

describe("past a limit, a commit is refused and writes nothing", () => {
  test.each<[string, () => unknown, () => unknown]>([
    ["the size of a cell", () => Array(16).fill("x".repeat(65_000)), () => Array(17).fill("x".repeat(65_000))],
    ["the nesting of plain values", () => nest(256, (inner) => [inner], 1), () => nest(257, (inner) => [inner], 1)],
    ["the nesting of structures", () => nest(256, Vector.of, 1), () => nest(100_000, Vector.of, 1)],
    ["the count of elements", () => Vector.repeat(0, 2 ** 53 - 1), () => Vector.repeat(0, 2 ** 53 - 1).push(0)],
    [
      "plain values that double",
      () => nest(10, (inner) => [inner, inner], 1),
      () => nest(100, (inner) => [inner, inner], 1),
    ],
  ])("%s", async (_, within, past) => {
    const store = openMemory();
    await expect((async () => store.commit("main", past() as Value))()).rejects.toThrow(LimitError);
    expect(await store.stats()).toEqual({ cells: 0, bytes: 0 });
    await store.commit("main", within() as Value);
    await expectSound(store);
  });
});

test("a call that would gather 10^12 elements refuses at once", () => {
  const huge = RrbVector.repeat(0, 1e12);
  const calls = [
    () => huge.slice(0, 1e12, 2),
    () => huge.slice(0, 1e12, -1),
    () => huge.zip(huge),
    () => huge.flatMap((x) => [x]),
    () => huge.getMany(huge),
    () => Vector.of(1).product(huge, () => 0),
    () => HashMap.empty().getMany(huge),
    () => HashSet.from(huge),
    () => HashSet.empty().hasMany(huge),
  ];
  for (const call of calls) expect(call, `${call}`).toThrow(LimitError);
  expect(huge.slice(0, 1e12, 1e11).size).toBe(10);
  expect(huge.zip([1, 2]).size).toBe(2);
});

test("a request past its limit is refused before its end, even if it has none", async () => {
  const handler = createHandler(openMemory());
  const body = new ReadableStream({ pull: (controller) => controller.enqueue(new Uint8Array(1 << 16)) });
  const request = new Request("http://localhost/v1/has", { method: "POST", body, duplex: "half" } as RequestInit);
  expect((await handler(request)).status).toBe(413);
});

test("a proof past its limit is refused", async () => {
  const store = openMemory();
  const hash = await store.put(numbers(10_000));
  await expect(store.prove(hash, (all: Vector<number>) => all.toArray(), { maxBytes: 1000 })).rejects.toThrow(
    LimitError,
  );
});
