import { type Change, ChunkedBlob, HashMap, HashSet, InvalidValueError, patch, RrbVector, Vector } from "merkle-cells";
import { expect, test } from "vitest";
import { expectSame, random, range, sequenceTypes } from "./support.js";

const value = {
  n: 1,
  list: [1],
  vector: Vector.of(1),
  rrb: RrbVector.of(1),
  map: HashMap.from({ k: 1 }),
  set: HashSet.of<unknown>(1, [2]),
  blob: ChunkedBlob.from(Uint8Array.of(1, 2)),
};

test.each<[unknown, RegExp]>([
  [{ path: ["n"], type: "change", before: 2, after: 3 }, /Change 0 \(change at \["n"\]\).*expects 2, and finds 1/],
  [{ path: ["n"], type: "remove", before: 1n }, /expects 1n/],
  [{ path: ["n"], type: "add", after: 3 }, /there already/],
  [{ path: ["toString"], type: "remove" }, /nothing/],
  [{ path: [0], type: "add", after: 1 }, /keys are strings/],
  [{ path: ["n", "x"], type: "add", after: 1 }, /does not lead/],
  [{ path: ["nope", "x"], type: "add", after: 1 }, /does not lead/],
  [{ path: ["list", 2], type: "add", after: 1 }, /from 0 to 1/],
  [{ path: ["list", "length"], type: "change", after: 0 }, /nothing/],
  [{ path: ["vector", -1], type: "remove" }, /nothing/],
  [{ path: ["rrb", 0.5], type: "add", after: 1 }, /whole number/],
  [{ path: ["rrb", "0"], type: "remove" }, /nothing/],
  [{ path: ["map", "k"], type: "add", after: 1 }, /there already/],
  [{ path: ["map", "j"], type: "change", before: 1, after: 2 }, /nothing/],
  [{ path: ["set", 1], type: "add", after: 1 }, /there already/],
  [{ path: ["set", 3], type: "add", after: 4 }, /its own key/],
  [{ path: ["set", 1], type: "change", before: 1, after: 2 }, /only added and removed/],
  [{ path: ["set", [2], 0], type: "remove" }, /does not lead/],
  [{ path: ["blob", 1], type: "remove", before: Uint8Array.of(2, 3) }, /expects 0x0203, and finds 0x02/],
  [{ path: ["blob", 0], type: "add", after: "text" }, /only bytes/],
  [{ path: ["blob", 0], type: "change", before: Uint8Array.of(1), after: "text" }, /Uint8Array/],
  [{ path: [], type: "remove" }, /whole value/],
  [{ path: ["n"], type: "change", after: new Date() }, /Date/],
  [{ path: ["n"], type: "change" }, /malformed/],
  [{ path: "n", type: "remove" }, /malformed/],
  [{ path: ["n"], type: "replace", after: 1 }, /malformed/],
  [null, /malformed/],
])("refuses a change that does not fit: case %#", (change, message) => {
  expect(() => patch(value, [change as Change])).toThrow(InvalidValueError);
  expect(() => patch(value, [change as Change])).toThrow(message);
});

test("with no changes, gives the same object", () => {
  expect(patch(value, [])).toBe(value);
});

test("edits what an earlier change added, and leaves its inputs alone", () => {
  const added = { list: [1] };
  const patched = patch({}, [
    { path: ["a"], type: "add", after: added },
    { path: ["a", "list", 1], type: "add", after: 2 },
    { path: ["b"], type: "add", after: 0 },
    { path: ["a", "list", 0], type: "remove" },
  ]);
  expect(patched).toEqual({ a: { list: [2] }, b: 0 });
  expect(added).toEqual({ list: [1] });
});

test.each(Object.entries(sequenceTypes))("takes changes to a %s in any order of position", (_, make) => {
  const next = random(7);
  const model = range(300);
  const changes = range(400).map((i): Change => {
    const at = next(model.length);
    const type = (["add", "remove", "change"] as const)[next(3)];
    const [before] = model.splice(at, type === "add" ? 0 : 1, ...(type === "remove" ? [] : [-i - 1]));
    return { path: [at], type, before, after: -i - 1 };
  });
  expectSame(patch(make(range(300)), changes), make(model));
});
