import {
  type Conflict,
  ConflictError,
  HashMap,
  HashSet,
  LimitError,
  merge,
  Ref,
  RrbVector,
  Vector,
} from "merkle-cells";
import { describe, expect, test } from "vitest";
import { expectSame, random, range } from "../diff/support.js";

const types: Record<string, (items: unknown[]) => unknown> = {
  array: (items) => items,
  Vector: (items) => Vector.from(items),
  RrbVector: (items) => RrbVector.from(items),
};

function orConflict<T>(run: () => T): T | undefined {
  try {
    return run();
  } catch (error) {
    if (error instanceof ConflictError) return undefined;
    throw error;
  }
}

const addUp = ({ base = 0, ours = 0, theirs = 0 }: Conflict<number>) => ours + theirs - base;
const keepBoth = (c: Conflict<unknown[]>) => (c.isRange ? c.ours?.concat(c.theirs ?? []) : c);
const byId = { identify: (element: { id?: unknown }) => element.id };
const byIndex = { identify: (_: unknown, index: number) => index };

describe("sets at different indexes", () => {
  const elements: Record<string, (n: number) => unknown> = {
    records: (n) => ({ n }),
    numbers: (n) => n,
    strings: (n) => `state ${n}`,
  };
  const cases = Object.keys(types).flatMap((type) => Object.keys(elements).map((element) => [type, element]));

  test.each(cases)("of a %s of few distinct %s give the right result or a conflict", (type, element) => {
    const next = random(1);
    const make = (list: number[]) => types[type](list.map(elements[element]));
    let clean = 0;
    for (const _ of range(300)) {
      const kinds = 2 + next(3);
      const base = range(3 + next(12)).map(() => next(kinds));
      const [ours, theirs, both] = [[...base], [...base], [...base]];
      for (const index of base.keys()) {
        const side = [ours, theirs][next(3)];
        if (side) both[index] = side[index] = next(kinds);
      }
      if (type === "Vector" && next(3) === 0) both.push(ours[ours.push(next(kinds)) - 1]);
      const merged = orConflict(() => merge(make(base), make(ours), make(theirs)));
      if (merged !== undefined) expectSame(merged, make(both));
      if (merged !== undefined) clean++;
      expectSame(merge(make(base), make(ours), make(theirs), undefined, byIndex), make(both));
    }
    expect(clean).toBeGreaterThan(150);
  });

  test("conflict over the whole stretch where the two readings differ, and either side can be taken", () => {
    const [base, ours, theirs] = [
      [9, 5, 0, 5, 0],
      [9, 0, 5, 5, 0],
      [9, 5, 0, 1, 0],
    ].map((list) => list.map((n) => ({ n })));
    expect(() => merge(base, ours, theirs)).toThrow(ConflictError);
    expect(merge(base, ours, theirs, (c) => c.theirs)).toEqual(theirs);
  });
});

describe.each(Object.entries(types))("a shift in a %s is followed", (_, make) => {
  test("in text, even beside a doubled letter", () => {
    const [base, ours, theirs, both] = ["a yellow boat.", "an yellow boat", "a yelLow boat.", "an yelLow boat"];
    expectSame(merge(make([...base]), make([...ours]), make([...theirs])), make([...both]));
  });

  test("in a sliding window of distinct records", () => {
    const window = (from: number, done?: number) => make(range(6, from).map((id) => ({ id, done: id === done })));
    expectSame(merge(window(0), window(2), window(0, 3)), window(2, 3));
  });

  test("where both sides delete", () => {
    expectSame(merge(make([..."abcd"]), make([..."bcd"]), make([..."abd"])), make([..."bd"]));
  });
});

describe("an element that both sides changed", () => {
  const person = (name: string, city: string, qty: number) => ({ name, city, qty });
  const [ann, bob] = [person("ann", "rome", 1), person("bob", "oslo", 2)];

  test.each([
    ["moved and edited", [person("bob", "bern", 2), person("dee", "kiev", 2), "x", "y"]],
    ["moved and edited twice", [person("bob", "bern", 7), person("dee", "kiev", 2), "x", "y"]],
    ["moved far", [ann, person("dee", "kiev", 2), "x", "y", bob]],
  ])("conflicts if one side %s it", (_, ours) => {
    const [base, theirs] = [bob, { ...bob, qty: 99 }].map((second) => [ann, second, "x", "y"]);
    for (const wrap of [
      (x: unknown) => x,
      Ref.of,
      (x: unknown) => (typeof x === "string" ? x : HashMap.from(x as typeof ann)),
    ]) {
      const [a, b, c] = [base, ours, theirs].map((list) => list.map((x) => wrap(x)));
      expect(() => merge(a, b, c)).toThrow(ConflictError);
      expect(() => merge(a, c, b)).toThrow(ConflictError);
    }
  });

  test("must keep half of its fields where one side changed too many elements to search", () => {
    const list = (fields: object) => RrbVector.repeat<object>({ a: 0, b: 0, c: 0, ...fields }, 100_000);
    const theirs = list({}).set(5, { a: 0, b: 0, c: 1 });
    expectSame(merge(list({}), list({ a: 1 }), theirs), list({ a: 1 }).set(5, { a: 1, b: 0, c: 1 }));
    expect(() => merge(list({}), list({ a: 1, b: 1 }), theirs)).toThrow(ConflictError);
  });

  test("merges by fields where one side updated every element", () => {
    const list = (seen: boolean, third: string) => range(100).map((id) => ({ id, seen, note: id === 3 ? third : "" }));
    expect(merge(list(false, ""), list(true, ""), list(false, "x"))).toEqual(list(true, "x"));
  });
});

describe("identify", () => {
  const todo = (id: number, fields = {}) => ({ id, title: `todo ${id}`, done: false, ...fields });

  test("makes a conflict of replacing a todo that the other side ticked", () => {
    const [base, ours, theirs] = [[todo(1)], [todo(2)], [todo(1, { done: true })]];
    expect(merge(base, ours, theirs)).toEqual([todo(2, { done: true })]);
    expect(() => merge(base, ours, theirs, undefined, byId)).toThrow(/1 conflict, at \[0\]/);
    expect(merge(base, ours, theirs, (c) => c.theirs, byId)).toEqual([todo(2), todo(1, { done: true })]);
  });

  test.each(Object.entries(types))("keeps each edit with its element through moves in a %s", (_, make) => {
    const next = random(2);
    for (const trial of range(150)) {
      const base = range(trial % 10 === 0 ? 300 : 2 + next(10)).map((id) => todo(id));
      const expected = new Map(base.map((item) => [item.id, item]));
      const sides = ["title", "done"].map((field, side) => {
        const list = [...base];
        for (const step of range(next(5))) {
          const [index, action] = [next(list.length), next(4)];
          const item = list[index];
          if (action === 0) {
            const added = todo(1000 + 100 * side + step);
            list.splice(index, 0, added);
            expected.set(added.id, added);
          } else if (action === 1) list.splice(next(list.length), 0, ...list.splice(index, 1));
          else if (action === 2 && side === 0 && item.id % 2 === 0 && list.length > 1) {
            list.splice(index, 1);
            expected.delete(item.id);
          } else if (item.id % 2 === 1) {
            list[index] = { ...item, [field]: "edited" };
            expected.set(item.id, { ...(expected.get(item.id) as typeof item), [field]: "edited" });
          }
        }
        return list;
      });
      const [a, b, c] = [base, ...sides].map(make);
      const merged = [...(merge(a, b, c, keepBoth, byId) as typeof base)];
      expect(merged.toSorted((x, y) => x.id - y.id)).toEqual([...expected.values()].sort((x, y) => x.id - y.id));
      expectSame(
        merge(a, b, c, (conflict) => conflict.ours, byId),
        merge(a, c, b, (conflict) => conflict.theirs, byId),
      );
    }
  });

  test("merges the order, and asks where both sides moved one element", () => {
    const list = (ids: string) => [...ids].map((id) => ({ id }));
    const merged = (ours: string, theirs: string, onConflict?: (c: Conflict<never>) => unknown) =>
      merge(list("abcde"), list(ours), list(theirs), onConflict, byId)
        .map(({ id }) => id)
        .join("");
    expect(merged("bcdea", "abxcde")).toBe("bxcdea");
    expect(merged("eabcd", "abcd")).toBe("abcd");
    expect(() => merged("bcade", "bcdea")).toThrow(ConflictError);
    expect(
      [(c: Conflict) => c.ours, (c: Conflict) => c.theirs, keepBoth].map((f) => merged("bcade", "bcdea", f)),
    ).toEqual(["bcade", "bcdea", "bcade"]);
  });

  test("leaves sequences without keys to the usual merge", () => {
    const value = (...tags: string[]) => [todo(1, { tags })];
    expect(merge(value("a", "a"), value("x", "a", "a"), value("a", "a", "y"), undefined, byId)).toEqual(
      value("x", "a", "a", "y"),
    );
  });

  test("by index, adds up counters, and never closes a gap", () => {
    expect(merge([1, 2, 3], [2, 3, 4], [1, 3, 3], addUp, { ...byIndex, askOnSameChange: true })).toEqual([2, 4, 4]);
    expect(() => merge([1, 2, 3], [1, 2], [1, 2, 3, 4], undefined, byIndex)).toThrow(ConflictError);
  });

  test("is called only near the changes", () => {
    const base = RrbVector.from(range(5000).map((id) => todo(id)));
    let calls = 0;
    const identify = ({ id }: { id: number }) => ++calls && id;
    const merged = merge(base, base.delete(9).push(todo(9)), base.set(9, todo(9, { done: true })), undefined, {
      identify,
    });
    expectSame(merged, base.delete(9).push(todo(9, { done: true })));
    expect(calls).toBeLessThan(20);
  });

  test("refuses repeated keys, too many changes and bad options", () => {
    expect(() => merge([todo(1)], [todo(1), todo(2), todo(2)], [], undefined, byId)).toThrow(/two elements the key 2/);
    const [a, b, c] = [0, 1, 2].map((id) => RrbVector.repeat({ id }, 1e12));
    expect(() => merge(a, b, c, undefined, byId)).toThrow(LimitError);
    expect(() => merge(1, 2, 3, undefined, { identify: "id" as never })).toThrow(/identify is a function/);
    expect(() => merge(1, 2, 3, byId as never)).toThrow(/options come after/);
  });
});

test("entries of a log that both sides hold in different orders come out once", () => {
  const merged = merge([..."abc"], [..."cabx"], [..."acby"], keepBoth);
  expect(merged.toSorted()).toEqual([..."abcxy"]);
});

describe("askOnSameChange", () => {
  const ask = { askOnSameChange: true };

  test("counts a change that both sides made twice, at any depth", () => {
    const stock = (apples: number, more = {}) => ({
      shop: HashMap.from({ apples, ...more }),
      bins: Vector.of(7, apples),
    });
    expectSame(merge(stock(10), stock(5), stock(5), addUp), stock(5));
    expectSame(merge(stock(10), stock(5, { plums: 1 }), stock(5, { plums: 1 }), addUp, ask), stock(0, { plums: 2 }));
    expect(merge(["mint"], ["mint", "pay"], ["mint", "pay"], keepBoth, ask)).toEqual(["mint", "pay", "pay"]);
  });

  test("reports what is not resolved, and does not ask about a set's members or unchanged values", () => {
    const value = (n: number) => ({ n, same: 1, set: HashSet.of(n) });
    expect(() => merge(value(1), value(2), value(2), undefined, ask)).toThrow(/1 conflict, at \["n"\]/);
    expect(() => merge({ n: 1 }, {}, {}, undefined, ask)).toThrow(ConflictError);
  });
});
