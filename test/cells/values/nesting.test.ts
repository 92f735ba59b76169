import { inspect } from "node:util";
import {
  compare,
  equals,
  HashMap,
  HashSet,
  hashOf,
  LimitError,
  MeasuredSeq,
  measures,
  print,
  Ref,
  RrbVector,
  SortedMap,
  toJS,
  type Value,
  Vector,
  validate,
} from "merkle-cells";
import { describe, expect, test } from "vitest";
import { IpldBackend } from "../../support/ipld.js";
import { asyncOnly, cold } from "../../support/stores.js";
import { chain, checkChain, lengthOf } from "../chain.js";

function nest(depth: number, wrap: (inner: Value) => Value, core: Value = 0): Value {
  let value = core;
  for (let i = 0; i < depth; i++) value = wrap(value);
  return value;
}

const WRAPPERS: Record<string, (inner: Value) => Value> = {
  Vector: (inner) => Vector.of(inner),
  RrbVector: (inner) => RrbVector.of(inner),
  MeasuredSeq: (inner) => MeasuredSeq.of(measures.field("n", measures.sum), { n: 1, inner }),
  HashMap: (inner) => HashMap.from({ inner }),
  SortedMap: (inner) => SortedMap.from({ inner }),
};

test("plain values nest 256 deep and no deeper", async () => {
  for (const wrap of [(inner: Value) => [inner], (inner: Value) => ({ inner })]) {
    const deepest = nest(256, wrap);
    expect((await cold(Vector.of(deepest), new IpldBackend())).value.get(0)).toEqual(deepest);
    expect(compare(deepest, nest(256, wrap, 1))).toBe(-1);
    expect(() => hashOf(wrap(deepest))).toThrow(/nest at most 256 deep/);
    expect(() => hashOf(nest(100_000, wrap))).toThrow(LimitError);
  }
});

describe.each(Object.entries(WRAPPERS))("%s within itself", (_, wrap) => {
  test("hashes, stores and validates 256 deep", async () => {
    const { value } = await cold(nest(256, wrap));
    validate(value);
    expect(equals(value, nest(256, wrap))).toBe(true);
    expect(JSON.stringify(value)).toBe(JSON.stringify(toJS(value)));
  });

  test("is refused at 5,000 deep, and leaves the writer usable", () => {
    const before = hashOf([1]);
    const value = nest(5000, wrap);
    for (const use of [hashOf, validate, toJS, JSON.stringify]) expect(() => use(value as never)).toThrow(LimitError);
    expect(print(value, 1e9)).toContain("…");
    expect(inspect(value).length).toBeLessThanOrEqual(1000);
    expect(hashOf([1])).toEqual(before);
  });
});

test.each<[string, (inner: Value) => Value]>([
  ["tall Vectors", (inner) => Vector.repeat<Value>(0, 1e15).set(5, inner)],
  ["deep arrays", (inner) => Vector.of(nest(250, (one) => [one], inner))],
])("structures nested through %s meet the limit before the stack's", (_, wrap) => {
  expect(() => hashOf(nest(255, wrap))).toThrow(LimitError);
});

test("a structure that doubles 200 times costs its distinct cells", async () => {
  const doubled = nest(200, (inner) => Vector.of(inner, inner)) as Vector<Value>;
  const { value } = await cold(doubled);
  expect(value.validate().cells).toBeLessThan(200);
  expect([value.print(50).length, value.equals(doubled)]).toEqual([50, true]);
  for (const use of [toJS, JSON.stringify]) expect(() => use(value as never)).toThrow(LimitError);
});

describe("a chain of refs", () => {
  test("of 15,000 is hashed, stored, validated and followed with no recursion", () => checkChain(15_000));

  test("is followed inside resolve in few runs", async () => {
    const { store, value } = await cold(chain(3000), asyncOnly());
    let runs = 0;
    expect(await store.resolve(() => ++runs && lengthOf(value))).toBe(3000);
    expect(runs).toBeLessThan(30);
  });
});

test("a ref is direct or soft, and a hash is never followed", async () => {
  const [target, named] = [HashSet.of("target"), "only named"];
  const { store, value } = await cold({ ref: Ref.of(target), name: hashOf(named) }, asyncOnly());
  expect([value.ref.isDirect, Ref.of(target).isDirect, value.ref instanceof Ref]).toEqual([false, true, true]);
  expect([value.ref.hash, value.ref.equals(Ref.of(target)), value.ref.equals(target)]).toEqual([
    target.hash,
    true,
    false,
  ]);
  expect([inspect(value.ref), JSON.stringify(value.ref)]).toEqual([`Ref(${target.hash})`, `{"/":"${target.hash}"}`]);
  expect(store.metrics.cellsRead).toBe(1);
  expect(() => value.ref.get()).toThrow(/store\.resolve/);
  expect((await value.ref.load()).equals(target)).toBe(true);
  expect([await store.has(target.hash), await store.has(value.name)]).toEqual([true, false]);
  const direct = value.ref.toDirect();
  await store.close();
  expect(direct.get().has("target")).toBe(true);
  expect([Ref.of("a".repeat(509)).isEmbedded, Ref.of("a".repeat(510)).isEmbedded]).toEqual([true, false]);
});
