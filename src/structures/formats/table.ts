import { isRecord } from "../../cells/values/slot.js";
import { KeyedCollection } from "../base/keyed.js";
import { SequenceEditor } from "../sequence/editor.js";
import { HashSet } from "../trie/hash-set.js";

/* The format of a table, which docs/tables.md specifies. It is defined below the stores, since `merge` has to know it. */

export const TABLE_FORMAT = "merkle-cells/table";

/** What a table's `key` may be. */
export type TableKey = string | readonly string[] | null;

/** Whether a value is a table, with any kind of key. O(columns), with no store read. */
export function isTableValue(value: unknown): boolean {
  if (!isRecord(value) || value.format !== TABLE_FORMAT || Object.keys(value).length !== 4) return false;
  const { columns, key, rows } = value as Record<string, unknown>;
  if (!Array.isArray(columns) || !columns.every((column) => typeof column === "string")) return false;
  const names = Array.isArray(key) && key.length > 1 ? key : key === null ? [] : [key];
  const isCollection = rows instanceof KeyedCollection || rows instanceof SequenceEditor || rows instanceof HashSet;
  return isCollection && names.every((name) => columns.includes(name));
}

/** The columns of a table's key: none, one or several. */
export function keyColumns({ key }: { readonly key: TableKey }): readonly string[] {
  return key === null ? [] : typeof key === "string" ? [key] : key;
}

/** The key of a row: its field in the key's column, or an array of its fields in the key's columns. */
export function rowKey<T>(key: string | readonly string[], row: Readonly<Record<string, T>>): T | T[] {
  return typeof key === "string" ? row[key] : key.map((name) => row[name]);
}
