import fc from "fast-check";
import { HashSet, InvalidValueError, MeasuredSeq, MemoryBackend, measures, RrbVector, Store, sync } from "merkle-cells";
import { checked } from "merkle-cells/debug";
import { arbitraries } from "merkle-cells/testing";
import { describe, expect, test } from "vitest";
import { asyncOnly, cold } from "../../support/stores.js";
import { knowing, ordered, random, range, stored } from "../sequence/support.js";

const fold = (items: number[]): number[] | undefined =>
  items.length === 0 ? undefined : items.map(ordered.of).reduce(ordered.combine);

test("every summary of a measure that is not commutative is a fold from the left", async () => {
  const next = random(4);
  const model = range(5000).map(() => next(1000));
  const relaxed = MeasuredSeq.from(ordered, model.slice(2000, -5))
    .unshift(...model.slice(0, 2000))
    .push(...model.slice(-5));
  const compare = (value: typeof relaxed): void => {
    expect(value.summary()).toEqual(fold(model));
    for (let i = 0; i < 60; i++) {
      const [start, end] = [next(5200) - 100, i % 2 ? next(5200) - 100 : 4990 + next(20)];
      const expected = fold(model.slice(start, end));
      expect(value.sliceSummary(start, end)).toEqual(expected);
      expect(value.slice(start, end).summary()).toEqual(expected);
      const parts = value.reduceSliceSummaries(start, end, (all: number[][], part) => [...all, part], []);
      expect(parts.length === 0 ? undefined : parts.reduce(ordered.combine)).toEqual(expected);
      expect(parts.length).toBeLessThan(300);
    }
  };
  compare(relaxed);
  compare((await cold(relaxed, new MemoryBackend(), { ...knowing, cacheBytes: 1 })).value);
  const { store, value } = await cold(relaxed, asyncOnly(), knowing);
  expect(await store.resolve(() => value.sliceSummary(99, 4000))).toEqual(fold(model.slice(99, 4000)));
});

test("searches give the summary of each prefix and suffix in the order of the elements", () => {
  const text = { name: "text", of: (x: number) => `${x},`, combine: (a: string, b: string) => a + b };
  const sequences = arbitraries.measuredSeq(text, fc.nat(9), { maxSize: 300 });
  const property = fc.property(sequences, fc.array(fc.nat(9), { maxLength: 2 }), (value, pattern) => {
    const passes = (summary: string): boolean => summary.includes(pattern.join());
    checked(value).searchPrefix(passes);
    checked(value).searchSuffix(passes);
  });
  fc.assert(property, { numRuns: 40 });
});

test("on a cold sequence of 1,000,000, a range summary or a search reads at most 16 cells", async () => {
  const open = await stored(MeasuredSeq.generate(measures.sum, 1_000_000, (i) => i));
  const below = (end: number): number => (end * (end - 1)) / 2;
  const next = random(5);
  for (let i = 0; i < 20; i++) {
    const [start, end] = [next(500_000), 500_000 + next(500_000)];
    const queries: [(value: MeasuredSeq<number, number>) => unknown, number][] = [
      [(value) => value.sliceSummary(start, end), below(end) - below(start)],
      [(value) => value.searchPrefix((sum) => sum >= below(end)), end - 1],
      [(value) => value.searchSuffix((sum) => sum >= below(1e6) - below(end)), end],
    ];
    for (const [query, expected] of queries) {
      const { store, value } = await open();
      expect(query(value)).toBe(expected);
      expect(store.metrics.cellsRead).toBeLessThanOrEqual(16);
    }
  }
});

describe("sums of floats", () => {
  const numbers = range(3000).map((i) => Math.sin(i) ** 2 * 10 ** (i % 7));
  const histories = (): MeasuredSeq<number, number>[] => [
    MeasuredSeq.from(measures.sum, numbers),
    numbers.reduce((so, x) => so.push(x), MeasuredSeq.empty<number, number>(measures.sum)),
    numbers.reduceRight((so, x) => so.unshift(x), MeasuredSeq.empty<number, number>(measures.sum)),
  ];

  test("differ by history until they are hashed, and then agree", () => {
    const values = histories();
    expect(new Set(values.map((value) => value.summary())).size).toBeGreaterThan(1);
    expect(new Set(values.map((value) => `${value.hash}`)).size).toBe(1);
    expect(new Set(values.map((value) => value.summary())).size).toBe(1);
    values[1].validate();
  });

  test("always reach their own total in a search", () => {
    for (const whole of histories()) {
      for (const value of range(30).map((i) => whole.drop(i * 97))) {
        expect(value.searchPrefix((sum) => sum >= (value.summary() as number))).toBe(value.size - 1);
      }
    }
  });
});

describe.each([
  [
    "throws",
    (): never => {
      throw new Error("unlucky");
    },
    /unlucky/,
  ],
  ["gives undefined", () => undefined, /"fussy" gave a summary.*undefined/],
  ["gives a Date", () => new Date(), /"fussy" gave a summary.*Date/],
])("a measure that %s", (_, fail, message) => {
  const fussy = {
    name: "fussy",
    of: (x: number) => (x === -1 ? fail() : x) as number,
    combine: (a: number, b: number) => a + b,
  };
  const value = MeasuredSeq.from(fussy, range(2000));
  const expected = `${MeasuredSeq.from(fussy, range(2000)).hash}`;

  test("fails the edit, and leaves the sequence usable", () => {
    const edits = [
      () => value.push(-1),
      () => value.set(500, -1),
      () => value.insert(500, -1),
      () => value.concat(new Array(100).fill(-1)),
      () => value.edit((draft) => draft.push(-1)),
    ];
    for (const edit of edits) expect(edit).toThrow(message);
    expect([value.push(1).summary(), `${value.hash}`]).toEqual([1_999_001, expected]);
  });

  test("leaves a draft as it was", () => {
    const edited = value.edit((draft) => {
      draft.set(500, 0);
      expect(() => draft.set(501, -1)).toThrow(message);
      draft.set(500, 500);
    });
    expect(`${edited.hash}`).toBe(expected);
  });
});

describe("a store that does not know the measure", () => {
  const warm = MeasuredSeq.from(ordered, range(3000));

  test("reads, syncs and collects the sequence, and says what it did not check", async () => {
    const { store, value } = await cold(warm);
    expect([value.toArray(), value.summary(), value.measureName]).toEqual([range(3000), fold(range(3000)), "ordered"]);
    expect(value.validate().uncheckedMeasures).toEqual(["ordered"]);
    await store.commit("main", value);
    await store.gc();
    const replica = new Store(new MemoryBackend(), knowing);
    await sync(store, replica, "main");
    expect((await replica.checkout<typeof warm>("main"))?.validate().uncheckedMeasures).toEqual([]);
  });

  test("refuses edits and searches by naming the measure", async () => {
    const { value } = await cold(warm);
    const uses = [() => value.push(1), () => value.drop(1), () => value.clear(), () => value.searchPrefix(() => true)];
    for (const use of uses) expect(use).toThrow(/"ordered" is not known/);
  });

  test("gives a sequence that `from` makes editable again", async () => {
    const { store, value } = await cold(warm);
    const edited = MeasuredSeq.from(ordered, value).insert(1500, 7);
    expect(`${edited.hash}`).toBe(`${warm.insert(1500, 7).hash}`);
    expect(store.metrics.cellsRead).toBeLessThan(15);
  });
});

test("summaries may be large, or structures", async () => {
  const distinct = {
    name: "distinct",
    of: (x: number) => HashSet.of(x % 300),
    combine: (a: HashSet<number>, b: HashSet<number>) => a.union(b),
  };
  const listed = {
    name: "listed",
    of: (x: number) => RrbVector.of(x),
    combine: (a: RrbVector<number>, b: RrbVector<number>) => a.concat(b),
  };
  const long = { name: "long", of: (x: number) => `${x}`.padEnd(60), combine: (a: string, b: string) => a + b };
  const measure = measures.all({ distinct, listed, long });
  const warm = MeasuredSeq.from(measure, range(1200));
  const { value } = await cold(warm, new MemoryBackend(), { measures: [distinct, listed, long] });
  const edited = value.delete(600).insert(600, 600);
  expect(edited.validate().uncheckedMeasures).toEqual([]);
  expect(`${edited.hash}`).toBe(`${warm.hash}`);
  const summary = value.sliceSummary(10, 1190);
  expect([summary?.distinct.size, summary?.listed.toArray(), summary?.long.length]).toEqual([
    300,
    range(1180, 10),
    70_800,
  ]);
});

test("every store knows the built-in measures in any combination", async () => {
  const measure = measures.all({
    total: measures.field("cents", measures.sum),
    names: measures.field("name", measures.all({ first: measures.min, last: measures.max })),
  });
  const { value } = await cold(MeasuredSeq.generate(measure, 500, (i) => ({ name: `n${i}`, cents: BigInt(i) })));
  expect(value.push({ name: "z", cents: 1n }).summary()).toEqual({
    total: 124_751n,
    names: { first: "n0", last: "z" },
  });
  expect(() => value.push({ name: "z", cents: 1 as never })).toThrow(/number to a bigint/);
  expect(() => value.push({ name: "z" } as never)).toThrow(/"cents"/);
});

test("map and its kin take a new measure, and the name is in the hash", async () => {
  const sums = MeasuredSeq.of(measures.sum, 3, 1, 2);
  expect(sums.map((x) => x * 2).summary()).toBe(12);
  expect(sums.map((x) => `${x}`, measures.max).summary()).toBe("3");
  expect((await sums.mapAsync(async (x) => x, measures.min)).summary()).toBe(1);
  expect(sums.scan((a, b) => a + b, 0, measures.max).summary()).toBe(6);
  expect(sums.concat(MeasuredSeq.generate(measures.max, 100, () => 1)).summary()).toBe(106);
  expect(MeasuredSeq.of(measures.min, 1).equals(MeasuredSeq.of(measures.max, 1))).toBe(false);
});

test("the constructors take the measure first", async () => {
  const { sum } = measures;
  const built = [
    await MeasuredSeq.fromAsync(sum, [1, 2, 3]),
    MeasuredSeq.iterate(sum, 3, (x: number) => x + 1, 1),
    MeasuredSeq.unfold(sum, (x: number) => (x < 4 ? [x, x + 1] : undefined), 1),
    MeasuredSeq.unfoldRight(sum, (x: number) => (x > 0 ? [x, x - 1] : undefined), 3),
  ];
  expect(built.map((value) => value.equals(MeasuredSeq.of(sum, 1, 2, 3)))).not.toContain(false);
  expect(MeasuredSeq.repeat(sum, 2, 1e9).insert(5e8, 1).summary()).toBe(2e9 + 1);
  expect(MeasuredSeq.empty(sum).summary()).toBeUndefined();
  for (const bad of [[1, 2], { ...ordered, name: "" }, { ...ordered, name: "std/sum" }]) {
    expect(() => MeasuredSeq.empty(bad as never)).toThrow(InvalidValueError);
  }
});
