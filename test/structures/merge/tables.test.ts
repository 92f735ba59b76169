import { type Conflict, ConflictError, LimitError, merge, RrbVector } from "merkle-cells";
import type { ImportDataOptions } from "merkle-cells/files";
import { describe, expect, test } from "vitest";
import { expectSame } from "../diff/support.js";
import { mergeRandomTables, TABLE_KINDS, table, textOf } from "./random-tables.js";

async function merged(texts: string[], onConflict?: (c: Conflict) => unknown, options?: ImportDataOptions) {
  const [base, ours, theirs] = await Promise.all(texts.map((text) => table(text, options)));
  return textOf(merge(base, ours, theirs, onConflict));
}

test.each([
  ["a dropped column and an added row", "id,a,b 1,x,y", "id,a 1,x", "id,a,b 1,x,y 2,z,w", "id,a 1,x 2,z"],
  ["a renamed column and an added row", "id,a 1,x", "id,c 1,x", "id,a 1,x 2,z", "id,c 1,x 2,z"],
  ["a renamed column and an edit in it", "id,a,b 1,x,y", "id,c,b 1,x,y", "id,a,b 1,z,y", "id,c,b 1,z,y"],
  ["an added column and an added row", "id,a 1,x", "id,a,b 1,x,y", "id,a 1,x 2,z", "id,a,b 1,x,y 2,z,"],
  ["an added column and a deleted row", "id,a 1,x 2,z", "id,a,b 1,x,y 2,z,w", "id,a 1,x", "id,a,b 1,x,y"],
  ["an added column and an edit", "id,a,b 1,x,y", "id,a,b,c 1,x,y,p", "id,a,b 1,z,y", "id,a,b,c 1,z,y,p"],
  ["two added columns", "id,a 1,x", "id,a,c 1,x,q", "id,a,b 1,x,p", "id,a,b,c 1,x,p,q"],
  ["a moved column and a renamed one", "id,a,b 1,x,y", "b,id,a y,1,x", "id,a,c 1,x,y", "c,id,a y,1,x"],
])("%s merge, with a key and without", async (_, base, ours, theirs, both) => {
  for (const options of [{ key: "id" }, {}]) {
    expect(await merged([base, ours, theirs], undefined, options)).toBe(both);
    expect(await merged([base, theirs, ours], undefined, options)).toBe(both);
  }
});

test("a renamed column of a key of several columns stays in the key", async () => {
  const [base, theirs] = await Promise.all(
    ["a,b,v 1,2,x", "a,b,v 1,2,x 1,3,y"].map((text) => table(text, { key: ["a", "b"] })),
  );
  const [ours, both] = await Promise.all(
    ["a,c,v 1,2,x", "a,c,v 1,2,x 1,3,y"].map((text) => table(text, { key: ["a", "c"] })),
  );
  expectSame(merge(base, ours, theirs), both);
});

test("unrelated tables are united", async () => {
  const [ours, theirs] = [await table("id,a 1,x 2,y"), await table("id,b 2,p 3,q")];
  expect(await textOf(merge(undefined, ours, theirs))).toBe("id,a,b 1,x, 2,y,p 3,,q");
});

test("rows are rewritten only for a change of columns, and then only up to a limit", () => {
  const of = (row: object) => ({
    format: "merkle-cells/table",
    columns: Object.keys(row),
    key: null,
    rows: RrbVector.repeat(row, 1e12),
  });
  const base = of({ a: "x", b: "y" });
  const theirs = { ...base, rows: base.rows.set(7, { a: "z", b: "y" }) };
  expectSame(merge(base, { ...base, columns: ["b", "a"] }, theirs), { ...theirs, columns: ["b", "a"] });
  expect(() => merge(base, of({ a: "x" }), theirs)).toThrow(LimitError);
});

describe("conflicts", () => {
  test.each([
    [
      ["columns", "b"],
      "id,a,b 1,x,y 2,p,q",
      "id,a 1,z 2,p",
      "id,a,b 1,x,w 2,p,q",
      "id,a 1,z 2,p",
      "id,a,b 1,z,w 2,p,q",
    ],
    [["columns", "a"], "id,a 1,x", "id,b 1,x", "id,c 1,x 2,y", "id,b 1,x 2,y", "id,c 1,x 2,y"],
    [["columns", "a"], "id,a 1,x", "id,b 1,X", "id,a 1,x 2,y", "id,b 1,X 2,", "id,b,a 1,X,x 2,,y"],
    [["columns"], "id,a 1,x", "id,d,a 1,q,x", "id,a,d 1,x,q", "id,d,a 1,q,x", "id,a,d 1,x,q"],
    [["rows", "1", "b"], "id,a 1,x", "id,a,b 1,x,p", "id,a,b 1,x,q", "id,a,b 1,x,p", "id,a,b 1,x,q"],
    [[], "id,a 1,x", "id,b 1,x", "id,a,b 1,x,q", "id,b 1,x", "id,a,b 1,x,q"],
  ])("at %j can go to either side", async (path, base, ours, theirs, ifOurs, ifTheirs) => {
    await expect(merged([base, ours, theirs])).rejects.toMatchObject({ paths: [path] });
    expect(await merged([base, ours, theirs], (c) => c.ours)).toBe(ifOurs);
    expect(await merged([base, ours, theirs], (c) => c.theirs)).toBe(ifTheirs);
  });

  test("a new key conflicts with any other change", async () => {
    const [base, ours, theirs] = [
      await table("id,a 1,x"),
      await table("id,a 1,x", { key: "a" }),
      await table("id,a 1,x 2,y"),
    ];
    expect(() => merge(base, ours, theirs)).toThrow(/1 conflict, at \[\]/);
  });

  test("without a key, a row that was mostly replaced takes no edit of the old one", async () => {
    await expect(merged(["n,c,q bob,oslo,2", "n,c,q dee,kiev,2", "n,c,q bob,oslo,9"], undefined, {})).rejects.toThrow(
      ConflictError,
    );
  });

  test("an answer that would spoil the table is refused", async () => {
    const added = ["id,a 1,x", "id,a 1,x 2,y", "id,a 1,x 2,z"];
    await expect(merged(added, () => ({ id: "2" }))).rejects.toThrow(/row \["2"\] does not have one field for each/);
    await expect(merged(added, () => ({ id: "3", a: "" }))).rejects.toThrow(/does not hold its own key/);
    await expect(merged(["id,a 1,x", "id,b 1,x", "id,c 1,x"], () => 5)).rejects.toThrow(/must give its name/);
    await expect(merged(["id,a 1,x", "id,d,a 1,q,x", "id,a,d 1,x,q"], () => ["id"])).rejects.toThrow(/the same names/);
  });
});

test.each(TABLE_KINDS)("random edits of a table with %s merge to a valid table, or conflict", (_, options) =>
  mergeRandomTables(options, 25),
);
