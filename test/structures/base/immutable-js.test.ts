import { readFileSync } from "node:fs";
import Immutable from "immutable";
import { HashMap, HashSet, RrbVector } from "merkle-cells";
import { expect, test } from "vitest";

/* Immutable.js is the oracle here, for the methods that follow it and for what docs/coming-from.md says of the others. */

const page = readFileSync(new URL("../../../docs/coming-from.md", import.meta.url), "utf8");

function listedUnder(heading: string): string[] {
  const rows = page.split(`### ${heading}\n`)[1].split("\n#")[0].split("\n");
  return rows.flatMap((row) => [...(row.split("|")[1] ?? "").matchAll(/`(\w+)/g)].map((match) => match[1]));
}

const pairs = {
  List: [Immutable.List([3, 1, null, 2]), RrbVector.of(3, 1, null, 2)],
  Map: [Immutable.Map({ a: 1, b: null }), HashMap.from({ a: 1, b: null })],
  Set: [Immutable.Set(["a"]), HashSet.of("a")],
};

test.each(Object.keys(pairs))("every method of %s is here, or is listed as absent", (kind) => {
  const [theirs, ours] = pairs[kind];
  const names: string[] = [];
  for (let owner = theirs; owner !== Object.prototype; owner = Object.getPrototypeOf(owner)) {
    names.push(...Object.getOwnPropertyNames(owner).filter((name) => /^[a-z]/.test(name)));
  }
  const absent = names.filter((name) => !(name in ours));
  expect(absent).toContain("withMutations");
  expect(absent.filter((name) => !listedUnder("Methods that are absent").includes(name))).toEqual([]);
});

const plain = (result) =>
  result?.toJSON ? JSON.parse(JSON.stringify(result)) : Array.isArray(result) ? result.map(plain) : result;

function outcomes(kind: string, name: string, args: unknown[]): unknown[] {
  return pairs[kind].map((value) => {
    try {
      return plain(value[name](...args));
    } catch {
      return "throws";
    }
  });
}

const increment = (n) => n + 1;
const descending = (a, b) => b - a;

test.each<[string, string, ...unknown[]]>([
  ["List", "get", 9, "x"],
  ["List", "get", 2, "x"],
  ["List", "first", "x"],
  ["List", "find", (n) => n === 9, undefined, "x"],
  ["List", "findLast", (n) => n === null, undefined, "x"],
  ["List", "update", 0, 9, increment],
  ["List", "update", 4, 9, increment],
  ["List", "sortBy", Number, descending],
  ["List", "minBy", Number, descending],
  ["List", "maxBy", (n) => n % 2],
  ["List", "deleteIn", [1]],
  ["Map", "get", "z", "x"],
  ["Map", "get", "b", "x"],
  ["Map", "update", "z", 9, increment],
  ["Map", "update", "z", 9, (n) => n],
  ["Map", "updateIn", ["z"], 9, increment],
  ["Map", "updateIn", ["z"], (n) => n],
  ["Map", "getIn", ["b", "c"], "x"],
  ["Map", "hasIn", ["a", "c"]],
  ["Map", "find", (_, key) => key === "a"],
  ["Map", "every", (n, key) => n === 1 || key === "b"],
  ["Map", "clear"],
  ["Set", "find", (_, key) => key === "a"],
  ["Set", "first"],
])("%s's %s gives what Immutable.js does (%#)", (kind, name, ...args) => {
  const [theirs, ours] = outcomes(kind, name, args);
  expect(theirs).not.toBe("throws");
  expect(ours).toEqual(theirs);
});

test.each<[string, string, unknown[], unknown, unknown]>([
  [
    "List",
    "partition",
    [(n) => n > 1],
    [
      [1, null],
      [3, 2],
    ],
    [
      [3, 2],
      [1, null],
    ],
  ],
  ["Set", "union", ["aa"], ["a", "aa"], ["a"]],
  ["Map", "first", [], 1, expect.any(Array)],
  ["List", "get", [-1], 2, undefined],
  ["List", "delete", [9], [3, 1, null, 2], "throws"],
  ["Map", "update", [() => 5], 5, "throws"],
  ["Map", "setIn", [["y", "z"], 1], { a: 1, b: null, y: { z: 1 } }, "throws"],
  ["Map", "getIn", [["a", "z"]], undefined, "throws"],
  ["List", "find", [(n) => n === 1, null], 1, "throws"],
  ["List", "forEach", [() => false], 1, undefined],
  ["List", "concat", [new Set([7])], [3, 1, null, 2, 7], "throws"],
])("%s's %s differs, and is listed", (kind, name, args, theirs, ours) => {
  expect(outcomes(kind, name, args)).toEqual([theirs, ours]);
  expect(listedUnder("Methods that differ")).toContain(name);
});
