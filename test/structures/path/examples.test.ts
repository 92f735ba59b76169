import {
  deleteIn,
  diff,
  getIn,
  HashMap,
  HashSet,
  hasIn,
  InvalidValueError,
  Ref,
  RrbVector,
  setIn,
  updateIn,
  Vector,
} from "merkle-cells";
import { checked } from "merkle-cells/debug";
import { expect, test } from "vitest";
import { noise } from "../../support/folders.js";
import { cold } from "../../support/stores.js";

const users = HashMap.from({ ann: { age: 30, tags: HashSet.of("a"), address: null, photo: Uint8Array.of(1) } });

test("the structures have the functions as methods", () => {
  const older = users.updateIn(["ann", "age"], (age) => age + 1);
  expect([older.getIn(["ann", "age"]), users.getIn(["bob", "age"], 0), users.hasIn(["ann", "tags", "a"])]).toEqual([
    31,
    0,
    true,
  ]);
  expect(older.setIn(["ann", "age"], 30)).toEqual(users);
  expect(users.deleteIn(["ann", "tags", "a"]).get("ann")?.tags.size).toBe(0);
  expect(() => checked(users, { checks: [(map) => map.has("ann")] }).deleteIn(["ann"])).toThrow("Checking deleteIn");
});

test("updateIn gives its fallback for a missing last step, and returning that changes nothing", () => {
  const counts = { words: HashMap.from({ a: 1 }) };
  expect(updateIn(counts, ["words", "b"], 10, (n) => n + 1).words.get("b")).toBe(11);
  expect(updateIn(counts, ["words", "a"], 10, (n) => n + 1).words.get("a")).toBe(2);
  expect(updateIn(counts, ["words", "b"], 10, (n) => n)).toBe(counts);
  expect(updateIn(counts, ["words", "b"], (n) => n)).toBe(counts);
});

test.each<[() => unknown, string, unknown[]]>([
  [
    () => users.getIn(["ann", "age", "x"]),
    'Cannot take the step "x" after ["ann", "age"]: a number has no parts',
    ["ann", "age", "x"],
  ],
  [() => users.getIn(["ann", "photo", 0]), "a Uint8Array has no parts", ["ann", "photo", 0]],
  [() => users.setIn(["bob", "age"], 1), 'the step "age" after ["bob"]: nothing is there', ["bob", "age"]],
  [() => users.setIn(["ann", "address", "city"], "x"), "null is there", ["ann", "address", "city"]],
  [() => getIn([[1]], [0, "0"]), "a step into a sequence is a number", [0, "0"]],
  [() => getIn({ a: new Date() }, ["a", "b"]), "a Date has no parts", ["a", "b"]],
  [() => users.setIn(["ann", "age"], { n: undefined }), "exactOptionalPropertyTypes", ["ann", "age", "n"]],
  [() => users.updateIn(["ann", "age"], () => undefined), "undefined is not a value", ["ann", "age"]],
  [() => users.setIn(["ann", "tags", "a"], "b"), "an element of a set", []],
  [() => getIn(users, "ann.age"), "A path is an array", []],
  [() => deleteIn(users, []), "one step or more", []],
  [() => updateIn(users, ["ann"], 1), "takes a function", []],
])("bad input %#", (call, message, path) => {
  expect(call).toThrow(InvalidValueError);
  expect(call).toThrow(expect.objectContaining({ message: expect.stringContaining(message), path }));
});

test("plain data keeps the parts beside the path, is not changed, and shares nothing with the new part", () => {
  const state = { a: { n: 1 }, b: [1] };
  const given = { n: 2 };
  const next = setIn(state, ["a"], given);
  given.n = 3;
  expect([next, state.a, next.b === state.b, Object.isFrozen(next)]).toEqual([
    { a: { n: 2 }, b: [1] },
    { n: 1 },
    true,
    true,
  ]);
});

test("bytes from a path are a copy", () => {
  users.getIn(["ann", "photo"])?.fill(9);
  users.updateIn(["ann", "photo"], (photo) => photo.fill(9));
  expect(users.get("ann")?.photo).toEqual(Uint8Array.of(1));
});

test("the path of a change leads to its values", () => {
  const [before, after] = [1, 2].map((n) => ({ a: Ref.of(HashMap.from([[[1, "k"], RrbVector.of({ n })]])) }));
  const [{ path }] = diff(before, after);
  expect([getIn(before, path), getIn(after, path)]).toEqual([1, 2]);
});

test("only the cells on the path are read: no long value beside it, and no element that is replaced", async () => {
  const row = { n: 1, long: new Uint8Array(noise(500_000)), other: Ref.of(Vector.repeat(1, 1000)) };
  const rows = Vector.generate<unknown>(50_000, (i) => (i === 777 ? row : i === 778 ? "x".repeat(60_000) : i));
  const { store, value } = await cold(rows);
  expect([getIn(value, [777, "n"]), hasIn(value, [777, "long"]), hasIn(value, [778])]).toEqual([1, true, true]);
  const edited = value.setIn([777, "n"], 2).setIn([778], 0);
  expect(edited.hash).toEqual(rows.set(777, { ...row, n: 2 }).set(778, 0).hash);
  expect(store.metrics.cellsRead).toBeLessThan(8);
  expect(store.metrics.bytesRead).toBeLessThan(10_000);
});

test("a long path through refs needs no recursion", () => {
  let chain: unknown = 0;
  for (let i = 0; i < 10_000; i++) chain = [Ref.of(chain)];
  const path = Array(10_000).fill(0);
  expect(getIn(setIn(chain, path, 1), path)).toBe(1);
});
