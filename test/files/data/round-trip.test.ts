import fc from "fast-check";
import { hashOf, openMemory, RrbVector, SortedMap } from "merkle-cells";
import { importData, readJson, readJsonLines, writeCsv, writeJson, writeJsonLines } from "merkle-cells/files";
import { expect, it } from "vitest";
import { collect, textOf } from "./support.js";

const numRuns = Number(process.env.ROUND_TRIP_RUNS ?? 400);
const PARTS = [...',;|\t" \n\r#=\\é:', "a", "b", "1", "2.5", "2031-05-06", "Total", "sep=", "# ", "\x1a"];
const text = fc.string({ unit: fc.constantFrom(...PARTS), maxLength: 3 }).filter((field) => !field.includes("\r\n"));
const field = fc.oneof(fc.constant(""), text, text, fc.constantFrom("1", "2.5", "a"));
const tables = fc
  .uniqueArray(
    text.map((name) => name.trim()),
    { minLength: 1, maxLength: 4 },
  )
  .filter((columns) => columns.join("") !== "")
  .chain((columns) => {
    const row = fc
      .tuple(...columns.map(() => field))
      .map((fields) => Object.fromEntries(columns.map((name, at) => [name, fields[at]])));
    return fc.record({
      columns: fc.constant(columns),
      rows: fc.array(row, { maxLength: 6 }),
      keys: fc.nat(Math.min(2, columns.length)),
    });
  })
  .map(({ columns, rows, keys }) => {
    const key = keys === 0 ? null : keys === 1 ? columns[0] : columns.slice(0, 2);
    const keyOf = (row) => (keys === 1 ? row[columns[0]] : [row[columns[0]], row[columns[1]]]);
    const structure = key === null ? RrbVector.from(rows) : SortedMap.from(rows.map((row) => [keyOf(row), row]));
    return { format: "merkle-cells/table", columns, key, rows: structure };
  });

const bytesOf = async (pieces) => Buffer.from(await textOf(pieces));

it("a raw export of any table as CSV or TSV imports to the same hash, with or without onNote", async () => {
  await fc.assert(
    fc.asyncProperty(tables, fc.constantFrom(...",\t;|"), fc.boolean(), async (table, delimiter, bom) => {
      const file = await bytesOf(writeCsv(table, { raw: true, delimiter, bom }));
      const options = { format: delimiter === "\t" ? "tsv" : "csv", key: table.key ?? undefined };
      for (const onNote of [undefined, () => {}]) {
        const again = await importData(openMemory(), file, { ...options, onNote }).catch((error) => error.message);
        expect(`${hashOf(again)}`, JSON.stringify(`${file}`)).toBe(`${hashOf(table)}`);
      }
    }),
    { numRuns },
  );
});

it("any table keeps its rows through JSON and JSON Lines, and a keyed one its map", async () => {
  await fc.assert(
    fc.asyncProperty(tables, async (table) => {
      const rows = [...table.rows.values()];
      expect(await readJson(await bytesOf(writeJson(table)))).toEqual(rows);
      expect(await collect(readJsonLines(await bytesOf(writeJsonLines(table))))).toEqual(rows);
      if (table.key === null) return;
      for (const [format, write] of [
        ["json", writeJson],
        ["jsonl", writeJsonLines],
      ]) {
        for (const value of [table, table.rows]) {
          const again = await importData(openMemory(), await bytesOf(write(value)), { format, key: table.key });
          expect(`${hashOf(again)}`).toBe(`${hashOf(table.rows)}`);
        }
      }
    }),
    { numRuns: numRuns / 4 },
  );
});
