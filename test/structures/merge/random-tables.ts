import { ConflictError, merge, openMemory } from "merkle-cells";
import { type ImportDataOptions, importData, writeCsv } from "merkle-cells/files";
import { expect } from "vitest";
import { expectSame, random, range } from "../diff/support.js";

const store = openMemory();

/** Lines are separated by spaces. */
export const table = (text: string, options: ImportDataOptions = { key: "id" }) =>
  importData(store, Buffer.from(`${text.replaceAll(" ", "\n")}\n`), {
    format: "csv",
    delimiter: ",",
    headerLine: 1,
    ...options,
  });

export async function textOf(value: unknown): Promise<string> {
  let text = "";
  for await (const piece of writeCsv(value)) text += piece;
  return text.trim().replaceAll("\n", " ");
}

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

export const TABLE_KINDS: [string, ImportDataOptions][] = [
  ["a key", { key: "id" }],
  ["a key, in a HashMap", { key: "id", as: "map" }],
  ["no key", {}],
  ["no key, in a Vector", { as: "vector" }],
  ["no key, in a set", { as: "set" }],
];

/** Random edits must merge to a table that exports and imports to the same hash, or to a conflict. */
export async function mergeRandomTables(options: ImportDataOptions, trials: number): Promise<void> {
  const next = random(4);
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
}
