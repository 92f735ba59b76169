import { isRecord } from "../../cells/values/slot.js";
import { isTableValue, keyColumns, rowKey, TABLE_FORMAT, type TableKey } from "../../structures/formats/table.js";
import type { RrbVector } from "../../structures/rrb-vector/rrb-vector.js";
import type { SortedMap } from "../../structures/sorted-map/sorted-map.js";
import type { HashMap } from "../../structures/trie/hash-map.js";
import type { HashSet } from "../../structures/trie/hash-set.js";
import type { Vector } from "../../structures/vector/vector.js";
import { type AnyCollection, isMap } from "./kinds.js";
import type { Row } from "./read-csv.js";

export { keyColumns, rowKey, TABLE_FORMAT, type TableKey };

/**
 * A CSV or TSV file as a value. Rows are records, so they compare field by field; records have no order of their own,
 * so `columns` keeps it. `Rows` says which structure holds them: with a key, `Table<SortedMap<string, Row>>`, and with a
 * key of several columns, `Table<SortedMap<string[], Row>, string[]>`.
 */
export interface Table<
  Rows = SortedMap<string, Row> | RrbVector<Row> | HashMap<string, Row> | HashSet<Row> | Vector<Row>,
  Key = string | null,
> {
  readonly format: typeof TABLE_FORMAT;
  readonly columns: readonly string[];
  /** The column whose fields are the keys of `rows`, if they are a map; or an array of two or more such columns. */
  readonly key: Key;
  readonly rows: Rows;
}

/** A table with any kind of key. */
export type AnyTable = Table<Table["rows"] | AnyCollection, TableKey>;

/** Whether a value is a table, with any kind of key. O(columns), with no store read. */
export function isTable(value: unknown): value is Table {
  return isTableValue(value);
}

/** The rows of a table, or the elements or values of a collection or an array, in their order. */
export async function* valuesOf(value: AnyCollection | readonly unknown[]): AsyncGenerator<unknown> {
  yield* isMap(value) ? value.values() : value;
}

/** A row with its fields in the order of the columns. An object would put a name such as "2024" first. */
export function inColumnOrder(columns: readonly string[], row: unknown): unknown {
  if (!isRecord(row)) return row;
  const ordered = new Map(columns.filter((name) => Object.hasOwn(row, name)).map((name) => [name, row[name]]));
  for (const name of Object.keys(row)) ordered.set(name, row[name]);
  return ordered;
}

/** The rows of a table, each in the order of the columns. */
export async function* orderedRows({ columns, rows }: Table): AsyncGenerator<unknown> {
  for await (const row of valuesOf(rows as AnyCollection)) yield inColumnOrder(columns, row);
}
