import { readFileSync } from "node:fs";
import fc from "fast-check";
import {
  ChunkedBlob,
  fromJS,
  HashMap,
  HashSet,
  hashOf,
  InvalidValueError,
  LimitError,
  Ref,
  RrbVector,
  SortedMap,
  toJS,
  type Value,
  Vector,
} from "merkle-cells";
import { expect, test } from "vitest";
import { dataPath, hasData } from "../../support/data.js";
import { IpldBackend } from "../../support/ipld.js";
import { cold } from "../../support/stores.js";
import { thrown } from "../../support/thrown.js";

const list = (length: number): number[] => Array.from({ length }, (_, n) => n);
const record = (size: number): Record<string, number> => Object.fromEntries(list(size).map((n) => [`k${n}`, n]));

test("an array or object becomes a structure past 64 entries, or past a weight of 8,192", () => {
  expect(fromJS(list(64))).toEqual(list(64));
  expect(fromJS(record(64))).toEqual(record(64));
  expect(hashOf(fromJS(list(65)))).toEqual(RrbVector.from(list(65)).hash);
  expect(hashOf(fromJS({ a: [record(65)] }))).toEqual(hashOf({ a: [SortedMap.from(record(65))] }));
  expect(fromJS(["a".repeat(8176)])).toBeInstanceOf(Array);
  expect(fromJS(["a".repeat(8177)])).toBeInstanceOf(RrbVector);
  expect(fromJS({ key: "a".repeat(8173) })).not.toBeInstanceOf(SortedMap);
  expect(fromJS({ key: "a".repeat(8174) })).toBeInstanceOf(SortedMap);
});

const { data } = fc.letrec<{ data: unknown; many: unknown[] }>((tie) => ({
  many: fc
    .tuple(fc.array(tie("data"), { minLength: 1, maxLength: 3 }), fc.nat(80))
    .map(([some, length]) => list(length).map((n) => some[n % some.length])),
  data: fc.oneof(
    { maxDepth: 2 },
    fc.oneof(fc.integer(), fc.bigInt(), fc.string(), fc.uint8Array(), fc.constantFrom(null, "a".repeat(700))),
    tie("many"),
    tie("many").map((items) => Object.fromEntries(items.map((item, n) => [n === 1 ? "__proto__" : `k${n}`, item]))),
  ),
}));

test("toJS undoes fromJS, after a reload too, and a second fromJS changes nothing", async () => {
  await fc.assert(
    fc.asyncProperty(data, async (plain) => {
      const converted = fromJS(plain);
      const back = toJS((await cold(converted, new IpldBackend())).value);
      expect(back).toEqual(plain);
      expect([hashOf(fromJS(back)), hashOf(fromJS(converted))]).toEqual([hashOf(converted), hashOf(converted)]);
    }),
    { numRuns: 10 },
  );
});

test("data far larger than a cell fits, and the order of keys does not count", () => {
  const wide = Object.entries(record(60)).map(([key]) => [key, list(60).map(() => key.repeat(200))]);
  expect(() => hashOf(Object.fromEntries(wide))).toThrow(/fromJS/);
  expect(hashOf(fromJS(Object.fromEntries(wide)))).toEqual(hashOf(fromJS(Object.fromEntries(wide.reverse()))));
  const longKey = { ["k".repeat(70_000)]: 1 };
  expect(toJS(fromJS(longKey))).toEqual(longKey);
});

test("data that repeats one object costs its distinct parts, and is too large for toJS", () => {
  let doubled: unknown = [];
  for (let i = 0; i < 60; i++) doubled = [doubled, doubled];
  expect(String(hashOf(fromJS(doubled)))).toMatch(/^bafyrei/);
  expect(() => toJS(fromJS(doubled))).toThrow(LimitError);
  expect(() => toJS(RrbVector.repeat(0, 1e12))).toThrow(LimitError);
});

test("fromJS refuses with the whole path", () => {
  const cycle: unknown[] = [];
  cycle.push(cycle);
  const cases: [unknown, unknown[]][] = [
    [undefined, []],
    [new Date(), []],
    ["\uD800", []],
    [{ [Symbol("a")]: 1 }, []],
    [{ "\uD800": 1 }, []],
    [cycle, [0]],
  ];
  for (const [bad, rest] of cases) {
    const error = thrown(() => fromJS({ rows: [...list(100), { bad }] }));
    expect(error).toBeInstanceOf(InvalidValueError);
    expect(error).toMatchObject({ path: ["rows", 100, "bad", ...rest] });
  }
  const deep = (depth: number): unknown => JSON.parse(`${"[".repeat(depth)}${"]".repeat(depth)}`);
  expect(toJS(fromJS(deep(256)))).toEqual(deep(256));
  expect(() => fromJS(deep(257))).toThrow(LimitError);
});

test("toJS gives a mutable copy of every structure, and follows no ref", () => {
  const [ref, bytes] = [Ref.of(1), Uint8Array.of(1)];
  const value = Vector.of<Value>(
    HashSet.of({ a: [1n] }),
    HashMap.from([[1, Vector.of(2)]]),
    ChunkedBlob.from(bytes),
    ref,
  );
  const plain = toJS<[{ a: bigint[] }[]]>(value);
  expect(plain).toEqual([[{ a: [1n] }], [[1, [2]]], bytes, ref]);
  plain[0][0].a.push(2n);
  expect(toJS(value)).not.toEqual(plain);
});

test("toJS makes a copy of its own for each place that shares a structure", () => {
  const shared = Vector.from(list(1000));
  const [first, second] = toJS<number[][]>([shared, shared]);
  expect([first, second, first === second]).toEqual([list(1000), list(1000), false]);
});

test.skipIf(!hasData)("mime-db comes back as it was", async () => {
  const mimes = JSON.parse(readFileSync(dataPath("mime-db", "v01.json"), "utf8"));
  expect(toJS((await cold(fromJS(mimes), new IpldBackend())).value)).toEqual(mimes);
});
