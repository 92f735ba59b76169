import { type Conflict, ConflictError, merge, openMemory } from "merkle-cells";
import { type ImportDataOptions, importData, writeCsv } from "merkle-cells/files";
import { describe, expect, test } from "vitest";
import { expectSame, random, range } from "../diff/support.js";

const store = openMemory();

/** Lines are separated by spaces. */
const table = (text: string, options: ImportDataOptions = { key: "id" }) =>
  importData(store, Buffer.from(`${text.replaceAll(" ", "\n")}\n`), {
    format: "csv",
    delimiter: ",",
    headerLine: 1,
    ...options,
  });

async function textOf(value: unknown): Promise<string> {
  let text = "";
  for await (const piece of writeCsv(value)) text += piece;
  return text.trim().replaceAll("\n", " ");
}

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

/** A table as a grid, in which a column and a row keep their ids through any edit. */
interface Grid {
  columns: { id: string; name: string }[];
  rows: Record<string, string>[];
}

const csvOf = ({ columns, rows }: Grid) =>
  [columns.map(({ name }) => name), ...rows.map((row) => columns.map(({ id }) => row[id] ?? ""))].map(String).join(" ");

/** Makes up to three random edits. A new field names its row and column, so a misplaced one shows. */
function edited(base: Grid, side: string, next: (limit: number) => number): Grid {
  const { columns, rows } = structuredClone(base);
  for (const step of range(1 + next(3))) {
    const [tag, row, index] = [`${side}${step}`, rows[next(rows.length)], next(columns.length)];
    const column = columns[index];
    const fill = (target: Record<string, string>, id: string) =>
      Object.assign(target, { [id]: `${target.id}:${id}:${tag}` });
    const action = next(7);
    if (action === 0)
      rows.splice(
        next(rows.length + 1),
        0,
        columns.reduce((r, { id }) => (id === "id" ? r : fill(r, id)), { id: `r${tag}` } as Record<string, string>),
      );
    else if (action === 1 && rows.length > 2) rows.splice(rows.indexOf(row), 1);
    else if (action === 2) {
      columns.splice(index, 0, { id: tag, name: tag });
      for (const one of rows) fill(one, tag);
    } else if (action === 3) columns.splice(next(columns.length), 0, ...columns.splice(index, 1));
    else if (column.id === "id") continue;
    else if (action === 4 && columns.length > 2) columns.splice(index, 1);
    else if (action === 5) column.name = `${column.id}-${tag}`;
    else fill(row, column.id);
  }
  return { columns, rows };
}

test.each<[string, ImportDataOptions]>([
  ["a key", { key: "id" }],
  ["a key, in a HashMap", { key: "id", as: "map" }],
  ["no key", {}],
  ["no key, in a Vector", { as: "vector" }],
  ["no key, in a set", { as: "set" }],
])(
  "random edits of a table with %s merge to a table that exports and imports to the same hash, or conflict",
  async (_, options) => {
    const next = random(4);
    const trials = Number(process.env.TABLE_TRIALS ?? 60);
    let clean = 0;
    for (const _ of range(trials)) {
      const columns = ["id", "a", "b", "c"].map((id) => ({ id, name: id }));
      const rows = range(5).map((n) =>
        Object.fromEntries(columns.map(({ id }) => [id, id === "id" ? `r${n}` : `r${n}:${id}:`])),
      );
      const grids = [{ columns, rows }, ...["o", "t"].map((side) => edited({ columns, rows }, side, next))];
      const [base, ours, theirs] = await Promise.all(grids.map((grid) => table(csvOf(grid), options)));
      const taken = merge(base, ours, theirs, (c) => c.ours);
      expectSame(
        merge(base, theirs, ours, (c) => c.theirs),
        taken,
      );
      const text = await textOf(taken);
      expectSame(await table(text, options), taken);
      try {
        merge(base, ours, theirs);
      } catch (error) {
        if (error instanceof ConflictError) continue;
        throw error;
      }
      clean++;
      // Every field is in its own row and column, and every new one is there unless its row or column was removed.
      const context = `${grids.map(csvOf).join("\n")}\n${text}`;
      const [header, ...lines] = text.split(" ").map((line) => line.split(","));
      for (const line of lines) {
        for (const [i, field] of line.entries()) {
          const place = `${line[header.indexOf("id")]}:${header[i].split("-")[0]}:`;
          if (field !== "" && header[i] !== "id") expect(field.slice(0, place.length), context).toBe(place);
        }
      }
      for (const [side, other] of [grids.slice(1), grids.slice(1).reverse()]) {
        const isRemoved = (list: keyof Grid, id: string) =>
          grids[0][list].some((one) => one.id === id) && !other[list].some((one) => one.id === id);
        for (const row of side.rows.filter(({ id }) => !isRemoved("rows", id))) {
          for (const { id } of side.columns.filter(({ id }) => !isRemoved("columns", id))) {
            if (/:[ot]\d$/.test(row[id]) && options.as !== "set") expect(text, context).toContain(row[id]);
          }
        }
      }
    }
    expect(clean).toBeGreaterThan(trials / 3);
  },
);
