import fc from "fast-check";
import { ChunkedBlob, diff, RrbVector, Vector } from "merkle-cells";
import { describe, expect, test } from "vitest";
import { checkedDiff, firstOf, random, randomBytes, range, sequenceTypes } from "./support.js";

function editDistance(a: readonly number[], b: readonly number[]): number {
  let row = range(b.length + 1);
  for (const [i, x] of a.entries()) {
    const next = [i + 1];
    for (const [j, y] of b.entries()) next.push(Math.min(row[j] + (x === y ? 0 : 1), row[j + 1] + 1, next[j] + 1));
    row = next;
  }
  return row[b.length];
}

/** `count` inserts, deletes and sets at random places. */
function scattered(items: readonly number[], count: number, seed: number): number[] {
  const next = random(seed);
  const edited = items.slice();
  for (let i = 1; i <= count; i++) {
    const kind = next(3);
    edited.splice(next(edited.length), kind === 0 ? 0 : 1, ...(kind === 1 ? [] : [-i]));
  }
  return edited;
}

test.each(["array", "RrbVector"])("the changes to a short %s are as few as can be", (name) => {
  const items = fc.array(fc.nat(2), { maxLength: 60, size: "max" });
  fc.assert(
    fc.property(items, items, (a, b) => {
      expect(checkedDiff(sequenceTypes[name](a), sequenceTypes[name](b))).toHaveLength(editDistance(a, b));
    }),
    { numRuns: 150 },
  );
});

describe.each(Object.entries(sequenceTypes))("%s", (_, make) => {
  test("any splices are undone by patch", () => {
    const splice = fc.tuple(fc.nat(3000), fc.nat(300), fc.nat(300));
    fc.assert(
      fc.property(
        fc.constantFrom(1, 2, 50, 1e6),
        fc.array(splice, { maxLength: 4 }),
        fc.nat(),
        (kinds, splices, seed) => {
          const next = random(seed);
          const a = range(next(3000)).map(() => next(kinds));
          const b = a.slice();
          for (const [at, removed, added] of splices) b.splice(at, removed, ...range(added).map(() => next(kinds)));
          checkedDiff(make(a), make(b));
        },
      ),
      { numRuns: 20 },
    );
  });

  test("an insert, a delete and a set are one change each", () => {
    const items = range(5000);
    const edited = items.with(4000, -2).toSpliced(2000, 1).toSpliced(100, 0, -1);
    expect(checkedDiff(make(items), make(edited))).toEqual([
      { path: [100], type: "add", after: -1 },
      { path: [2001], type: "remove", before: 2000 },
      { path: [4000], type: "change", before: 4000, after: -2 },
    ]);
  });

  test.each([30, 600, 3000])("%i scattered edits are no more changes", (count) => {
    const items = range(20_000);
    const slack = count > 64 ? 1.02 : 1;
    expect(checkedDiff(make(items), make(scattered(items, count, count))).length).toBeLessThanOrEqual(count * slack);
  });

  test("long inserts and deletes among other edits cost their own length", () => {
    const items = range(30_000);
    const edited = [...items.slice(0, 50), ...range(1001, -2000), ...items.slice(50, 9000), ...items.slice(12_000)];
    edited[15_000] = -1;
    edited.push(-2);
    expect(checkedDiff(make(items), make(edited))).toHaveLength(1001 + 3000 + 2);
  });
});

test("a run is removed from its end", () => {
  expect(checkedDiff(Vector.of("a", "b", "c"), Vector.of("a"))).toEqual([
    { path: [2], type: "remove", before: "c" },
    { path: [1], type: "remove", before: "b" },
  ]);
});

test("records that moved up are not taken for records that changed", () => {
  const [a, b, c] = ["a", "b", "c"].map((id) => ({ id }));
  expect(checkedDiff([a, b], [b, c]).map(({ type }) => type)).toEqual(["remove", "add"]);
});

test("edits among random bits, and a long insert of them, are found", () => {
  const next = random(1);
  const bits = (count: number): RrbVector<number> => RrbVector.generate(count, () => next(2));
  const a = bits(40_000);
  const b = a.take(10_000).concat(bits(2000), a.drop(10_000)).insert(30_000, 1).delete(5);
  expect(checkedDiff(a, b).length).toBeLessThanOrEqual(2200);
});

describe("10^15 elements", () => {
  test.each([[[0]], [[0, 1]], [[0, 1, 2, 3, 4, 5, 6]], [range(1000)]])("of a repeated pattern: case %#", (pattern) => {
    const a = RrbVector.from(pattern).times(Math.floor(1e15 / pattern.length));
    expect(checkedDiff(a, a.insert(3e14, -1))).toEqual([{ path: [3e14], type: "add", after: -1 }]);
    expect(checkedDiff(a, a.set(9e14, -3).insert(5e14, -2).insert(77, -1))).toHaveLength(3);
  });

  test("in a Vector", () => {
    const a = Vector.repeat(0, 1e15);
    expect(checkedDiff(a, a.set(5, 1).set(7e14, 2).push(3)).map(({ path }) => path[0])).toEqual([5, 7e14, 1e15]);
  });

  test.each([RrbVector, Vector])("that all differ come lazily: case %#", (type) => {
    const zeros = type.repeat(0, 1e15);
    expect(firstOf(diff(zeros, type.repeat(1, 1e15)), 2).map(({ path }) => path)).toEqual([[0], [1]]);
    expect(firstOf(diff(zeros, type.empty()), 1)).toEqual([{ path: [1e15 - 1], type: "remove", before: 0 }]);
    expect(firstOf(diff(zeros, type.of(0, 1).times(5e14)), 6000)).toHaveLength(6000);
  });
});

describe("ChunkedBlob", () => {
  const bytes = randomBytes(600_000, 1);
  const blob = ChunkedBlob.from(bytes);
  const splice = (into: ChunkedBlob, at: number, removed: number, added: Uint8Array): ChunkedBlob =>
    into.slice(0, at).concat(added, into.slice(at + removed));

  test("each edit is one change, of just its bytes", () => {
    const [short, long] = [randomBytes(3, 2), randomBytes(50_000, 3)];
    const edited = splice(splice(splice(blob, 500_000, 300, short), 200_000, 0, long), 1000, 40, new Uint8Array());
    const changes = checkedDiff(blob, edited);
    const length = (side: unknown): number | undefined => (side as Uint8Array | undefined)?.length;
    expect(changes.map(({ path, type, before, after }) => [path[0], type, length(before), length(after)])).toEqual([
      [1000, "remove", 40, undefined],
      [199_960, "add", undefined, 50_000],
      [549_960, "change", 300, 3],
    ]);
  });

  test("edits within one chunk are told apart", () => {
    const edited = splice(splice(blob, 3000, 200, randomBytes(100, 4)), 1000, 100, randomBytes(300, 5));
    expect(checkedDiff(blob, edited).map(({ path }) => path[0])).toEqual([1000, 3200]);
  });

  test("a change holds at most 1 MiB", () => {
    const changes = checkedDiff(blob, ChunkedBlob.from(randomBytes(1_200_000, 6)));
    expect(changes.map(({ after }) => (after as Uint8Array).length)).toEqual([1 << 20, 1_200_000 - (1 << 20)]);
  });
});
