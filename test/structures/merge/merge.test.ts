import fc from "fast-check";
import {
  ChunkedBlob,
  type Conflict,
  ConflictError,
  HashMap,
  HashSet,
  InvalidValueError,
  MemoryBackend,
  merge,
  Ref,
  RrbVector,
  SortedMap,
  Store,
  Vector,
} from "merkle-cells";
import { describe, expect, test } from "vitest";
import { asyncOnly } from "../../support/stores.js";
import { chain, doubled, expectSame, mapTypes, nested, randomBytes, range, sequenceTypes } from "../diff/support.js";

function expectMerge(base: unknown, ours: unknown, theirs: unknown, expected: unknown): void {
  expectSame(merge(base, ours, theirs), expected);
  expectSame(merge(base, theirs, ours), expected);
}

function conflictPaths(run: () => unknown): readonly (readonly unknown[])[] {
  try {
    run();
    return [];
  } catch (error) {
    if (error instanceof ConflictError) return error.paths;
    throw error;
  }
}

describe("disjoint edits agree in either order", () => {
  /** By place: the side that makes it, and what it does. */
  const edits = fc.uniqueArray(fc.tuple(fc.nat(399), fc.nat(1), fc.constantFrom("add", "remove", "change")), {
    selector: ([place]) => place,
    maxLength: 50,
    size: "max",
  });
  const versions = [[], [0], [1], [0, 1]];

  test.each(Object.entries(mapTypes))("in a %s", (_, make) => {
    fc.assert(
      fc.property(edits, (list) => {
        const [base, ours, theirs, both] = versions.map((sides) => {
          const map = new Map(range(400).map((i): [string, number] => [`k${i}`, i]));
          for (const [i, , type] of list.filter(([, side]) => sides.includes(side))) {
            type === "remove" ? map.delete(`k${i}`) : map.set(type === "add" ? `new${i}` : `k${i}`, -1);
          }
          return { inner: make([...map]), keys: HashSet.from(map.keys()) };
        });
        expectMerge(base, ours, theirs, both);
      }),
      { numRuns: 15 },
    );
  });

  test.each(Object.entries(sequenceTypes))("in a %s", (_, make) => {
    fc.assert(
      fc.property(edits, (list) => {
        const [base, ours, theirs, both] = versions.map((sides) => {
          const blocks = range(400).map((i) => range(5, i * 5));
          for (const [i, , type] of list.filter(([, side]) => sides.includes(side))) {
            blocks[i].splice(0, type === "add" ? 0 : 1, ...(type === "remove" ? [] : [-i - 1]));
          }
          return make(blocks.flat());
        });
        expectMerge(base, ours, theirs, both);
      }),
      { numRuns: 15 },
    );
  });

  test("in a blob", () => {
    const base = ChunkedBlob.from(randomBytes(200_000, 1));
    const mine = (blob: ChunkedBlob) => blob.slice(0, 1000).concat(randomBytes(500, 2), blob.slice(1100));
    const theirs = base.slice(0, 2000).concat(base.slice(90_000), randomBytes(10, 3));
    expectMerge(base, mine(base), theirs, mine(theirs));
  });

  test("in neighbouring elements, and within one element", () => {
    expectMerge([1, 2, 3], [1, 20, 3], [1, 2, 30], [1, 20, 30]);
    expectMerge(["a", "b"], ["a", "x", "b"], ["a", "B"], ["a", "x", "B"]);
    const row = (a: number, b: number) => ({ cell: Ref.of({ a, b }) });
    const rows = (...list: unknown[]) => RrbVector.from(list);
    expectMerge(rows("x", row(0, 0)), rows("new", "x", row(1, 0)), rows("x", row(0, 2)), rows("new", "x", row(1, 2)));
  });
});

test("any three values merge alike in either order, and a side that did not change yields", () => {
  fc.assert(
    fc.property(fc.array(fc.tuple(nested, fc.nat(7)), { maxLength: 6 }), (parts) => {
      const [base, ours, theirs] = [1, 2, 4].map((bit) => parts.filter(([, mask]) => mask & bit).map(([part]) => part));
      expectMerge(base, base, theirs, theirs);
      expectMerge(base, ours, ours, ours);
      expect(conflictPaths(() => merge(base, ours, theirs)).length).toBe(
        conflictPaths(() => merge(base, theirs, ours)).length,
      );
      expectSame(
        merge(base, ours, theirs, (conflict) => conflict.ours),
        merge(base, theirs, ours, (conflict) => conflict.theirs),
      );
    }),
    { numRuns: 200 },
  );
});

test.each(Object.entries(sequenceTypes))("an edit that both sides made to a %s is made once", (_, make) => {
  const [base, ours, theirs] = [
    [1, 0, 0, 2],
    [1, 0, 0, 0, 2],
    [9, 0, 0, 0, 2],
  ].map(make);
  expectMerge(base, ours, theirs, theirs);
});

describe("conflicts", () => {
  const state = (n: number, gone?: number) => ({
    list: Vector.of(0, n),
    map: SortedMap.from({ deep: { n }, ...(gone === undefined ? {} : { gone }) }),
  });
  const [base, ours, theirs] = [state(0, 0), state(1, 1), state(2)];

  test("are all listed", () => {
    expect(conflictPaths(() => merge(base, ours, theirs))).toEqual([
      ["list", 1],
      ["map", "deep", "n"],
      ["map", "gone"],
    ]);
    expect(() => merge(base, ours, theirs)).toThrow(/3 conflicts, at \["list", 1\], /);
    expect(conflictPaths(() => merge<unknown>(1, 2, "x"))).toEqual([[]]);
    expect(conflictPaths(() => merge({}, { k: { a: 1 } }, { k: { b: 1 } }))).toEqual([["k"]]);
  });

  test("go to onConflict, where an absent side removes the entry", () => {
    const seen: Conflict[] = [];
    const merged = merge(base, ours, theirs, (conflict) => {
      seen.push(conflict);
      return conflict.theirs;
    });
    expectSame(merged, theirs);
    expect(seen).toEqual([
      { path: ["list", 1], base: 0, ours: 1, theirs: 2 },
      { path: ["map", "deep", "n"], base: 0, ours: 1, theirs: 2 },
      { path: ["map", "gone"], base: 0, ours: 1, theirs: undefined },
    ]);
  });

  test("can be left unresolved", () => {
    const some = (conflict: Conflict) => (conflict.path[0] === "list" ? 3 : conflict);
    expect(conflictPaths(() => merge(base, ours, theirs, some))).toEqual([
      ["map", "deep", "n"],
      ["map", "gone"],
    ]);
    expect(conflictPaths(() => merge({ n: 0 }, { n: 1 }, { n: 2 }, () => undefined))).toEqual([["n"]]);
  });

  test.each(Object.entries(sequenceTypes))("over a range of a %s have slices as sides", (_, make) => {
    const [log, mine, other] = [[1], [1, 2, 3], [1, 4]].map(make);
    expect(conflictPaths(() => merge(log, mine, other))).toEqual([[1]]);
    const both = merge(log, mine, other, (conflict: Conflict<number[]>) => {
      expect(conflict.isRange).toBe(true);
      expectSame(conflict.base, make([]));
      return conflict.ours?.concat(conflict.theirs ?? []);
    });
    expectSame(both, make([1, 2, 3, 4]));
    expect(() => merge(log, mine, other, () => 5)).toThrow(/over a range/);
    expect(conflictPaths(() => merge(make([1, 2, 3]), make([1, 3]), make([1, 9, 3])))).toEqual([[1]]);
  });

  test("refuse a bad onConflict or answer", () => {
    expect(() => merge(1, 2, 3, "ours" as never)).toThrow(InvalidValueError);
    expect(() => merge(1, 2, 3, async () => 4)).toThrow(InvalidValueError);
  });
});

test("with no base, records, maps and sets are united", () => {
  const side = (key: string) => ({ map: HashMap.from({ [key]: 1 }), set: HashSet.of(key), [key]: 1 });
  expectMerge(undefined, side("a"), side("b"), {
    map: HashMap.from({ a: 1, b: 1 }),
    set: HashSet.of("a", "b"),
    a: 1,
    b: 1,
  });
  expect(conflictPaths(() => merge(undefined, { list: [1] }, { list: [2] }))).toEqual([["list"]]);
});

test("stored values merge within resolve, and what they share stays unread", async () => {
  const base = { map: HashMap.from(range(20_000).map((i) => [i, i])), list: RrbVector.from(range(20_000)) };
  const mine = ({ map, list }: typeof base) => ({ map: map.set(1, -1), list: list.insert(5, -1) });
  const theirs = { map: base.map.delete(2), list: base.list.delete(15_000) };
  for (const backend of [new MemoryBackend(), asyncOnly()]) {
    const hashes = await Promise.all([base, mine(base), theirs].map((value) => new Store(backend).put(value)));
    const store = new Store(backend);
    const [a, b, c] = await Promise.all(hashes.map((hash) => store.get(hash)));
    const merged = await store.resolve(() => merge(a, b, c));
    await store.resolve(() => expectSame(merged, mine(theirs)));
    expect(store.metrics.cellsRead).toBeLessThan(backend instanceof MemoryBackend ? 50 : 250);
  }
});

describe("a small DAG of enormous size", () => {
  test("with a few edits on each side", () => {
    const list = RrbVector.repeat(0, 1e15);
    expectMerge(list, list.insert(1e14, 1), list.set(8e14, 2), list.set(8e14, 2).insert(1e14, 1));
    const vector = Vector.repeat(0, 1e15);
    expectMerge(vector, vector.set(1e14, 1).push(3), vector.set(8e14, 2), vector.set(1e14, 1).set(8e14, 2).push(3));
  });

  test.each([RrbVector, Vector])("changed throughout: case %#", (type) => {
    const [zeros, ones, twos] = [0, 1, 2].map((n) => type.repeat(n, 1e15) as RrbVector<number>);
    expect(conflictPaths(() => merge(zeros, ones, twos))).toEqual([[0]]);
    expectSame(
      merge(zeros, ones, twos, ({ ours }) => ours),
      ones,
    );
    expectSame(
      merge(zeros, ones, twos, ({ theirs }) => theirs),
      twos,
    );
    expect(conflictPaths(() => merge(zeros, zeros.set(7e14, 2), ones))).toEqual([[7e14]]);
  });

  test("nested by doubling", () => {
    const [base, ours, theirs, both] = [
      [0, 0],
      [1, 0],
      [0, 1],
      [1, 1],
    ].map(([a, b]) => doubled({ a, b }, 80));
    expectMerge(base, ours, theirs, both);
  });
});

test("a long chain of refs needs no recursion", () => {
  const [base, ours, theirs, both] = [
    [0, 0],
    [1, 0],
    [0, 1],
    [1, 1],
  ].map(([a, b]) => chain({ a, b }, 12_000));
  expectSame(merge(base, ours, theirs), both);
});
