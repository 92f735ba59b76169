import { ConflictError, diff, fromJS, merge, patch, RrbVector, SortedMap } from "merkle-cells";
import { expect, test } from "vitest";
import { checkedDiff, expectSame, random, range } from "../diff/support.js";

const object = (size: number, more = {}) => ({ ...Object.fromEntries(range(size).map((i) => [`k${i}`, i])), ...more });

test.each([
  ["an object", object(64), object(64, { extra: 1 }), object(64, { k3: -1 }), object(64, { extra: 1, k3: -1 })],
  ["an array", range(64), range(65), range(64).with(3, -1), range(65).with(3, -1)],
  ["a shrinking array", range(65), range(64), range(65).with(3, -1), range(64).with(3, -1)],
  ["a heavy object", { a: "", b: 1 }, { a: "x".repeat(9000), b: 1 }, { a: "", b: 2 }, { a: "x".repeat(9000), b: 2 }],
  ["an array that crosses and comes back", range(64), range(65), range(63, 1), range(64, 1)],
])("%s that fromJS gives another form has one change, and merges to the hash of fromJS", (_, ...versions) => {
  const [base, ours, theirs, both] = versions.map((inner) => fromJS({ inner }));
  expect(checkedDiff(base, ours).map(({ path, reshape }) => [path.length, reshape])).toEqual([[2, [1]]]);
  expect(checkedDiff(ours, base)).toHaveLength(1);
  expectSame(merge(base, ours, theirs), both);
  expectSame(merge(base, theirs, ours), both);
});

test("the changes between any two JSON values apply as copies, and one at a time", () => {
  const next = random(3);
  const value = () => ({
    rows: range(62 + next(5)).map((i) => (i < 2 ? object(62 + next(5)) : i)),
    text: { body: "x".repeat(8100 + 50 * next(3)), list: range(63 + next(4)) },
  });
  for (const _ of range(40)) {
    const [a, b] = [fromJS(value()), fromJS(value())];
    const changes = checkedDiff(a, b).map((change) => ({ ...change }));
    expectSame(
      changes.reduce((current: unknown, change) => patch(current, [change]), a),
      b,
    );
  }
});

test("values that keep their type keep it, whatever their size", () => {
  expect(checkedDiff(range(64), range(65))).toEqual([{ path: [64], type: "add", after: 64 }]);
  expect(merge(range(63), range(64), range(64, -1))).toEqual(range(65, -1));
  const large = SortedMap.from(object(66));
  expectSame(merge(large, large.delete("k1"), large.delete("k2")), large.deleteAll(["k1", "k2"]));
});

test("a merge that ended on the other side of the limit still merges with the next import", () => {
  const [base, ours, theirs] = [object(65), fromJS(object(66)), object(65, { k1: -1 })];
  expectSame(merge<unknown>(base, ours, theirs), fromJS(object(66, { k1: -1 })));
});

test("a change of type that fromJS would not make is a change of the whole value", () => {
  const numbered = SortedMap.from(range(65).map((i) => [i, i]));
  for (const [a, b] of [
    [[1], RrbVector.of(1, 2)],
    [SortedMap.from({ a: 1 }), { a: 2 }],
    [range(65), RrbVector.from(range(65))],
    [object(64), numbered],
  ]) {
    expect(checkedDiff(a, b).map(({ path }) => path)).toEqual([[]]);
  }
  expect(() => merge<unknown>([1, 2], RrbVector.of(1, 2), [1, 3])).toThrow(ConflictError);
});

test("patch refuses a malformed reshape", () => {
  const [change] = diff(fromJS(range(64)), fromJS(range(65)));
  expect(() => patch(range(64), [{ ...change, reshape: [1] }])).toThrow(/reshape/);
});
