import { runInNewContext } from "node:vm";
import fc from "fast-check";
import * as ours from "merkle-cells";
import {
  equals,
  HashMap,
  HashSet,
  hashOf,
  InvalidValueError,
  LimitError,
  MeasuredSeq,
  measures,
  openMemory,
  Ref,
  RrbVector,
  SortedMap,
  type Value,
  Vector,
  validate,
} from "merkle-cells";
import { arbitraries } from "merkle-cells/testing";
import { describe, expect, test, vi } from "vitest";
import { IpldBackend } from "../../support/ipld.js";
import { asyncOnly, cold } from "../../support/stores.js";
import { thrown } from "../../support/thrown.js";

/** Every place where a value can be held, with the way to read it back. */
const HOLDERS: Record<string, (value: Value) => [holder: Value, read: (holder: never) => unknown]> = {
  Vector: (value) => [Vector.of(value), (held: Vector<Value>) => held.get(0)],
  RrbVector: (value) => [RrbVector.empty().push(value), (held: RrbVector<Value>) => [...held][0]],
  "a summary": (value) => [MeasuredSeq.of(measures.max, value), (held: MeasuredSeq<Value, Value>) => held.summary()],
  HashSet: (value) => [HashSet.of(value), (held: HashSet<Value>) => held.at(0)],
  "a HashMap's value": (value) => [HashMap.empty().set(1, value), (held: HashMap<Value, Value>) => held.get(1)],
  "a SortedMap's key": (value) => [SortedMap.from([[value, 1]]), (held: SortedMap<Value, Value>) => held.first()?.[0]],
  Ref: (value) => [Ref.of(value), (held: Ref<Value>) => held.get()],
};

/** Tells apart whatever must stay apart, the order of keys aside. Faster than a matcher on long bytes. */
function describeValue(value: unknown): unknown {
  if (value instanceof Uint8Array) return `bytes ${Buffer.from(value).toString("hex")}`;
  if (Array.isArray(value)) return value.map(describeValue);
  if (typeof value !== "object" || value === null || value instanceof ours.Hash) return `${typeof value} ${value}`;
  return new Map(Object.entries(value).map(([key, field]) => [key, describeValue(field)]));
}

const AWKWARD: Value[] = [
  ...[
    5,
    5n,
    -5n,
    2 ** 53,
    2n ** 53n,
    -(2n ** 53n),
    -(2 ** 53),
    7n ** 1000n,
    Number.MIN_VALUE,
    NaN,
    Infinity,
    -Infinity,
  ],
  ...[
    "\uFEFFa",
    `\uFEFF${"é".repeat(40_000)}`,
    "",
    "\0",
    "5",
    "é",
    "e\u0301",
    new Uint8Array(0),
    [],
    {},
    [[]],
    null,
    false,
  ],
  ...[{ "/": 1, bytes: 1 }, { "/": "a" }, JSON.parse('{"__proto__":{"a":1},"constructor":1}'), { hash: 1, size: 0 }],
  ...[[9, 0, [34]], [1, 5], hashOf(5), hashOf(5).bytes],
  ...[509, 510, 65_536, 65_537].flatMap((length) => ["a".repeat(length), new Uint8Array(length).fill(97)]),
  { text: "😀".repeat(300_000), bytes: [new Uint8Array(1_200_000).map((_, i) => (i * i) >> 7)] },
];

describe("what goes in comes out", () => {
  test("alone", async () => {
    for (const value of AWKWARD) {
      const loaded = (await cold(value, asyncOnly(new IpldBackend()))).value;
      expect(describeValue(loaded)).toEqual(describeValue(value));
    }
    expect(new Set(AWKWARD.map((value) => String(hashOf(value)))).size).toBe(AWKWARD.length);
    expect(({} as { a?: number }).a).toBeUndefined();
  });

  test.each(Object.entries(HOLDERS))("in %s", async (_, hold) => {
    for (const value of AWKWARD.slice(0, -1)) {
      const [holder, read] = hold(value);
      const { store, value: loaded } = await cold(holder, asyncOnly(new IpldBackend()), { cacheBytes: 0 });
      expect(describeValue(read(holder as never))).toEqual(describeValue(value));
      expect(describeValue(await store.resolve(() => read(loaded as never)))).toEqual(describeValue(value));
      await store.resolve(() => validate(loaded));
    }
  });

  test("for random plain values, with one order of keys", async () => {
    await fc.assert(
      fc.asyncProperty(arbitraries.value({ structures: false }), async (value) => {
        const warm = Vector.of(value);
        const { value: loaded } = await cold(warm, new IpldBackend());
        expect(describeValue(loaded.get(0))).toEqual(describeValue(value));
        expect(loaded.print(1e9)).toBe(warm.print(1e9));
        expect(loaded.set(0, value)).toBe(loaded);
      }),
    );
  });

  test("but -0 is 0, and the order of keys does not count", () => {
    expect(Vector.of<Value>(-0, [-0]).toArray()).toEqual([0, [0]]);
    expect(equals({ b: -0, aa: 1 }, Object.assign(Object.create(null), { aa: 1, b: 0 }))).toBe(true);
    expect(Object.keys(Ref.of({ aa: 1, c: 1, b: 1 }).get())).toEqual(["b", "c", "aa"]);
  });
});

test("a long string shares its chunks with its next version", async () => {
  const text = Array.from({ length: 200_000 }, (_, n) => n).join(" ");
  const store = openMemory();
  await store.put({ text });
  const { bytesWritten } = store.metrics;
  await store.put({ text: `edited ${text}` });
  expect(store.metrics.bytesWritten - bytesWritten).toBeLessThan(bytesWritten / 10);
});

describe("a refusal", () => {
  test.each<[unknown, RegExp]>([
    [undefined, /^undefined is not a value: use null/],
    [new Date(), /Date is not a value: use date\.getTime/],
    [new Map(), /HashMap\.from/],
    [new Set(), /HashSet\.from/],
    [Promise.resolve(), /await/],
    [new (class Point {})(), /instance of Point/],
    [new Float64Array(1), /Float64Array/],
    [new ArrayBuffer(1), /use a Uint8Array/],
    [Object(1), /instance of Number/],
    [() => 1, /^A function/],
    [Symbol("a"), /^A symbol/],
    [{ [Symbol("a")]: 1 }, /not a symbol/],
    ["\uD800", /lone surrogate/],
    [`${"a".repeat(70_000)}\uDC00`, /lone surrogate/],
    [{ "\uD800": 1 }, /well-formed/],
    [{ ["a".repeat(65_537)]: 1 }, /at most 65536/],
    [Vector.of(1).getChunk(0), /node of a structure/],
    [Vector.from(Array(40).keys()).getRef(0), /node of a structure/],
  ])("says what to use, and where (%#)", (bad, advice) => {
    const error = thrown(() => hashOf({ ok: 1, list: [0, { "a b": bad }] })) as InvalidValueError;
    expect(error).toBeInstanceOf(InvalidValueError);
    expect(error).toMatchObject({ code: "INVALID_VALUE", path: ["list", 1, "a b"] });
    expect(error.message).toMatch(advice);
    expect(error.message).toContain('(at value.list[1]["a b"])');
    for (const hold of Object.values(HOLDERS)) expect(() => hold(bad as Value)).toThrow(InvalidValueError);
  });

  test("in a bulk build says which element", async () => {
    const bad = { a: [undefined] } as never;
    expect(thrown(() => Vector.from([1, bad]))).toMatchObject({ path: [1, "a", 0] });
    expect(() => HashSet.from(new Set([1, bad]))).toThrow(/leave the field out \(at value\[1\]\.a\[0\]\)$/);
    expect(thrown(() => HashMap.from([["k", bad]]))).toMatchObject({ path: [0, 1, "a", 0] });
    expect(thrown(() => SortedMap.from({ k: bad }))).toMatchObject({ path: ["k", "a", 0] });
    expect(thrown(() => hashOf(Array(2)))).toMatchObject({ path: [0] });
    await expect(HashSet.fromAsync([1, bad])).rejects.toMatchObject({ path: [1, "a", 0] });
  });

  test.each(["", "a".repeat(60_000)])("names a cycle, whichever limit it runs into (%#)", (padding) => {
    const cycle: { padding: string; to: unknown[] } = { padding, to: [] };
    cycle.to.push(padding, cycle);
    const error = thrown(() => hashOf([cycle]));
    expect(error).toBeInstanceOf(InvalidValueError);
    expect(error).toMatchObject({ message: expect.stringMatching(/cycle/), path: [0, "to", 1] });
  });

  test("of a large plain value names fromJS, and is quick however much it repeats", () => {
    let doubled: Value = [];
    for (let i = 0; i < 100; i++) doubled = [doubled, doubled];
    const structures = Array(3000).fill(Vector.of("a".repeat(400)));
    for (const value of [Array(400_000).fill(1000), doubled, structures]) {
      expect(thrown(() => hashOf(value))).toMatchObject({ code: "LIMIT", message: expect.stringMatching(/fromJS/) });
    }
  });

  test("starts one byte past a full cell", async () => {
    const filled = (last: number): Value => [...Array(15).fill("a".repeat(65_533)), "a".repeat(last)];
    expect((await cold(filled(65_531))).store.metrics.bytesRead).toBe(1 << 20);
    expect(() => hashOf(filled(65_532))).toThrow(LimitError);
  });
});

describe.each(Object.entries(HOLDERS))("in %s", (_, hold) => {
  test.each([3, 600, 70_000])("nothing that a caller mutates changes a value with %i bytes", async (length) => {
    const make = () => ({ list: [1, { n: 1 }], bytes: [Buffer.alloc(length, 1)] });
    const given = make();
    const [holder, read] = hold(given);
    given.list.push(2);
    given.bytes[0].fill(9);
    expect(Object.isFrozen(given)).toBe(false);
    for (const held of [holder, (await cold(holder)).value]) {
      const got = read(held as never) as typeof given;
      got.bytes[0].fill(8);
      expect(() => got.list.push(3)).toThrow(TypeError);
      expect(() => Object.assign(got.list[1], { n: 2 })).toThrow(TypeError);
      expect(describeValue(read(held as never))).toEqual(describeValue(make()));
      expect(hashOf(held)).toEqual(hashOf(hold(make())[0]));
    }
  });
});

test("a value is read once, as it enters", async () => {
  let reads = 0;
  const changing = {
    get n(): number {
      return ++reads;
    },
  };
  const store = openMemory();
  const stored = store.put(changing);
  expect([reads, await store.get(await stored)]).toEqual([1, { n: 1 }]);
});

test("bytes, arrays and objects of another realm are values", () => {
  const foreign = runInNewContext("({ list: [new Uint8Array([1, 2]), new Uint8Array(70000)] })");
  expect(foreign.list[0]).not.toBeInstanceOf(Uint8Array);
  expect(hashOf(foreign)).toEqual(hashOf({ list: [Uint8Array.of(1, 2), new Uint8Array(70_000)] }));
  expect(Ref.of(foreign).get().list[0]).toBeInstanceOf(Uint8Array);
});

test("what a second copy of the package made is refused, and never taken for a plain object", async () => {
  vi.resetModules();
  const second = await import("merkle-cells");
  expect(second.Vector).not.toBe(Vector);
  const foreign = [
    second.Vector.of(1),
    second.HashMap.from({ a: 1 }),
    second.SortedMap.empty(),
    second.hashOf(1),
    second.Ref.of(1),
  ];
  for (const value of foreign) {
    expect(() => hashOf({ value })).toThrow(/another copy of merkle-cells/);
    expect(() => ours.fromJS([value])).toThrow(/another copy of merkle-cells/);
    await expect(openMemory().put(value)).rejects.toThrow(InvalidValueError);
  }
  expect(HashMap.from(second.HashMap.from({ a: 1 })).equals(HashMap.from({ a: 1 }))).toBe(true);
  expect(HashSet.of(1).union(second.HashSet.of(2)).equals(HashSet.of(1, 2))).toBe(true);
  expect(HashSet.of(1).hasHash(second.hashOf(1))).toBe(true);
});
