import { ChunkedBlob, type Conflict, diff, merge, SortedMap } from "merkle-cells";
import { expect, test } from "vitest";
import { expectSame, range } from "../diff/support.js";

const file = (text: string, mtime: number, mode = 0o644) => ({
  type: "file",
  mode,
  mtime,
  content: ChunkedBlob.from(Buffer.from(text)),
});
const link = (target: string, mtime: number) => ({ type: "symlink", mtime, target });
const folder = (mtime: number, children: object = {}, mode = 0o755) =>
  SortedMap.from<unknown>({ ".": { type: "folder", mode, mtime }, ...children });
const top = (entry: unknown) =>
  SortedMap.from<unknown>({ ".": { type: "folder", mode: 0o755 }, ...(entry ? { x: entry } : {}) });

const [p, q] = [file("p", 1), file("q", 1)];

test.each<[string, ...unknown[]]>([
  ["files added to one folder", folder(1), folder(3, { p }), folder(2, { q }), folder(3, { p, q })],
  ["a folder that both added", undefined, folder(3, { p }), folder(2, { q }), folder(3, { p, q })],
  ["a folder that both put in a file's place", p, folder(3, { p }), folder(2, { q }), folder(3, { p, q })],
  ["the same file added at two times", undefined, file("a", 2), file("a", 3), file("a", 3)],
  ["an edit and a later touch", file("a", 1), file("b", 2), file("a", 3), file("b", 2)],
  ["an edit and a new mode", file("a", 1), file("b", 2), file("a", 1, 0o755), file("b", 2, 0o755)],
  ["a deletion and a touch", folder(1, { p }), undefined, folder(2, { p: file("p", 2) }), undefined],
  ["a new type and a touch", file("a", 1), link("b", 2), file("a", 3), link("b", 2)],
  ["a folder's mode and its time", folder(1), folder(1, {}, 0o700), folder(2, { p }), folder(2, { p }, 0o700)],
])("%s merge", (_, ...entries) => {
  const [base, ours, theirs, both] = range(4).map((i) => top(entries[i]));
  for (const options of [{}, { askOnSameChange: true }]) {
    expectSame(merge(base, ours, theirs, undefined, options), both);
    expectSame(merge(base, theirs, ours, undefined, options), both);
  }
});

const text = (first: string, last: string) => `${first}${"-".repeat(100)}${last}`;

test.each<[string, ...unknown[]]>([
  [
    "two edits of one file, however far apart",
    file(text("a", "z"), 1),
    file(text("A", "z"), 2),
    file(text("a", "Z"), 2),
  ],
  ["an edit and a deletion", p, file("b", 2), undefined],
  ["a file added to a deleted folder", folder(1), undefined, folder(2, { mtime: p })],
  ["a file and a folder under one name", undefined, p, folder(1)],
  ["two targets of a link", link("a", 1), link("b", 2), link("c", 2)],
])("%s conflict at the path, and either side can be taken", (_, ...entries) => {
  const [base, ours, theirs] = range(3).map((i) => top(entries[i]));
  expect(() => merge(base, ours, theirs)).toThrow(/1 conflict, at \["x"\]/);
  expectSame(
    merge(base, ours, theirs, (c) => c.ours),
    ours,
  );
  expectSame(
    merge(base, ours, theirs, (c) => c.theirs),
    theirs,
  );
  expect(() => merge(base, ours, theirs, (_: Conflict) => "text")).toThrow(/must give an entry/);
});

test("a file that becomes a large folder is one change", () => {
  const large = folder(1, Object.fromEntries(range(70).map((i) => [`f${i}`, p])));
  expect([...diff(top(p), top(large))].map(({ path }) => path)).toEqual([["x"]]);
});

test("a removed folder conflicts with an enormous one in which only times changed", () => {
  const doubled = (mtime: number) => range(60).reduce((inner) => folder(mtime, { a: inner, b: inner }), folder(mtime));
  expect(() => merge(top(doubled(1)), top(undefined), top(doubled(2)))).toThrow(/1 conflict/);
});
