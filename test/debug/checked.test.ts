import fc from "fast-check";
import {
  ChunkedBlob,
  HashMap,
  HashSet,
  hashOf,
  MeasuredSeq,
  measures,
  openMemory,
  RrbVector,
  SortedMap,
  Vector,
} from "merkle-cells";
import { CheckError, checked, type Failure, failuresOf, firstDiff, unwrap } from "merkle-cells/debug";
import { describe, expect, test } from "vitest";
import { ordered, range } from "../structures/sequence/support.js";
import { cold } from "../support/stores.js";

type Numbers = RrbVector<number>;

/** A sequence with some of its methods replaced by faulty ones. */
const faulty = (methods: object): Numbers => Object.assign(RrbVector.from(range(100)), methods);

describe("checked catches", () => {
  const sound = RrbVector.from(range(100));
  const faults: [string, RegExp, object, (value: Numbers) => unknown][] = [
    [
      "a wrong element",
      /push\(1\): found 2 at index 100 where the model has 1/,
      { push: () => sound.push(2) },
      (v) => v.push(1),
    ],
    ["a lost element", /nothing at index 98/, { pop: () => sound.dropLast(2) }, (v) => v.pop()],
    ["a wrong answer", /found 4 where the model has 3/, { indexOf: () => 4 }, (v) => v.indexOf(3)],
    ["a wrong half of a pair", /at index 0/, { splitAt: () => [sound.take(5), sound.drop(6)] }, (v) => v.splitAt(5)],
    ["a wrong iterator", /at index 0/, { keys: () => sound.values({ reverse: true }) }, (v) => v.keys()],
    ["a skipped call", /called 0 times/, { forEach: () => {} }, (v) => v.forEach(() => {})],
    [
      "a wrong argument to a callback",
      /in call 1/,
      { some: (fn: (x: number) => unknown) => fn(5) },
      (v) => v.some(() => true),
    ],
    ["a missing error", /model throws/, { delete: () => sound }, (v) => v.delete(100)],
    ["a needless error", /model does not/, { delete: () => sound.delete(-1) }, (v) => v.delete(0)],
    [
      "a draft's edit that is lost",
      /at index 0/,
      { edit: (fn: () => void) => sound.edit(fn) && sound },
      (v) => v.edit((d) => d.set(0, 9)),
    ],
    [
      "a wrong hash",
      /Invalid cell|fresh build/,
      { shift: () => Object.assign(sound.shift(), { knownDigest: "x".repeat(32) }) },
      (v) => v.shift(),
    ],
  ];

  test.each(faults)("%s", (_, message, methods, use) => {
    expect(() => use(checked(faulty(methods)))).toThrow(message);
  });

  test("a change to the input", () => {
    const value = RrbVector.of<number>(1, 2, 3);
    Object.assign(value, { first: () => Object.assign(value, RrbVector.of(1, 9, 3)) && 1 });
    expect(() => checked(value).first()).toThrow(/the input has changed/);
  });
});

test("failures are recorded, and stop the program unless it is told to go on", () => {
  const failures: Failure[] = [];
  const isShort = (value: Vector<number>) => value.size < 3 || "too long";
  const isOdd = (value: Vector<number>) => (value.last() === 2 ? { warning: "even" } : undefined);
  const options = { checks: [isShort, isOdd], failures };
  expect(() => checked(Vector.of<number>(1), options).push(2)).toThrow(CheckError);
  expect(() =>
    checked(Vector.of<number>(1), { ...options, continueOnWarning: true })
      .push(2)
      .push(3),
  ).toThrow(/too long/);
  expect(failures.map(({ level }) => level)).toEqual(["warning", "warning", "error"]);
  const result = checked(Vector.of<number>(1), { checks: [isShort], continueOnError: true })
    .push(3, 5)
    .pop();
  expect(result.toArray()).toEqual([1, 3]);
  expect(failuresOf(result)).toMatchObject([{ operation: "push", args: [3, 5], message: "too long" }]);
});

test("a measure that is not known is a warning", async () => {
  const { value } = await cold(MeasuredSeq.from(ordered, range(100)));
  expect(() => checked(value)).toThrow(/ordered are not checked/);
  expect(checked(value, { continueOnWarning: true }).get(5)).toBe(5);
});

test("a trace has a line for each operation", () => {
  const lines: string[] = [];
  checked(Vector.of("a"), { trace: (line) => lines.push(line) })
    .push("b")
    .map((x) => x);
  expect(lines).toEqual(['Vector(1).push("b")', "Vector(2).map(fn)"]);
});

test("a checked structure behaves as the one inside it", async () => {
  const plain = RrbVector.from(range(100)).insert(50, 0);
  const value = checked(plain);
  expect(value.push(1).isCanonical || plain.isCanonical).toBe(false);
  expect([value instanceof RrbVector, unwrap(value) === plain, value.set(0, 0) === value]).toEqual([true, true, true]);
  expect(value.reduce((all: number[], x) => (all.push(x) ? all : all), [])).toHaveLength(101);
  expect(value.pushAll(new Set([1, 2]).values()).size).toBe(103);
  expect((await (await value.mapAsync(async (x) => x + 1)).filterAsync(async (x) => x > 99)).toArray()).toEqual([100]);
  expect(() =>
    value.map(() => {
      throw new RangeError("mine");
    }),
  ).toThrow(/^mine$/);
  const record = { n: 1 };
  const edited = checked(Vector.empty<typeof record>()).edit((draft) => draft.push(record) && record.n++);
  expect(edited.toArray()).toEqual([{ n: 1 }]);
  expect(`${await openMemory().put({ value })}`).toBe(`${hashOf({ value: plain })}`);
  expect(() => checked([1] as never)).toThrow(/takes a structure/);
});

test("sets, maps, blobs and summaries keep to their models", () => {
  const few = fc.array(fc.nat(80), { maxLength: 60, size: "max" });
  const property = fc.property(few, few, fc.nat(80), (xs, ys, x) => {
    const set = checked(HashSet.from(xs));
    for (const name of [
      "union",
      "intersection",
      "difference",
      "symmetricDifference",
      "isSubsetOf",
      "isSupersetOf",
      "isDisjointFrom",
    ] as const)
      set[name](ys);
    set
      .add(x)
      .delete(x + 1)
      .filter((y) => y > 9)
      .map((y) => y % 50)
      .slice(1, -1)
      .filterHexDigits(1, 0x5555)
      .toVector();
    set.edit((draft) => draft.addAll(ys).deleteAll([x]).has(x)).getRefByHash(hashOf(x));
    const pairs = (keys: number[]): [number, number][] => keys.map((key, i) => [key, i]);
    for (const map of [checked(HashMap.from(pairs(xs))), checked(SortedMap.from(pairs(xs)))]) {
      map
        .set(x, 1)
        .update(x + 1, (n) => n ?? 0)
        .mergeWith(HashMap.from(pairs(ys)), Math.max)
        .deleteAll(ys.slice(5))
        .keys();
    }
    checked(ChunkedBlob.from(new Uint8Array(xs)))
      .concat(new Uint8Array(ys))
      .slice(x % 9, -1)
      .toBytes(2);
    checked(MeasuredSeq.from(measures.sum, xs.map(Math.sqrt)))
      .unshift(0.1)
      .sliceSummary(1, x);
  });
  fc.assert(property, { numRuns: 10 });
});

test("firstDiff gives the first index that differs, by content", () => {
  expect(firstDiff(Vector.of({ a: 1 }, NaN as never), [{ a: 1 }, NaN])).toBe(-1);
  expect([
    firstDiff([1, 2], [1, 2n]),
    firstDiff([1], [1, 2]),
    firstDiff([1, 2], []),
    firstDiff([undefined], []),
  ]).toEqual([1, 1, 0, 0]);
  expect(firstDiff(ChunkedBlob.from(Uint8Array.of(1, 2, 3)), Uint8Array.of(1, 2, 4))).toBe(2);
  function* failing(): Generator<number> {
    yield 1;
    throw new Error("broken");
  }
  expect(() => firstDiff(failing(), [1, 2])).toThrow(/index 1: broken/);
});
