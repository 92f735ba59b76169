import { isRecord, slotDigest } from "../../../cells/values/slot.js";
import { LimitError } from "../../../errors.js";
import { KeyedCollection } from "../../base/keyed.js";
import type { AnyMap } from "../../diff/containers.js";
import type { TableKey } from "../../formats/table.js";
import type { SequenceEditor } from "../../sequence/editor.js";
import { HashSet } from "../../trie/hash-set.js";
import { toSlot } from "../../values/to-slot.js";
import { emptyLike } from "../keyed.js";

export type Row = Readonly<Record<string, unknown>>;
export type Rows = AnyMap | SequenceEditor<unknown> | HashSet<unknown>;

export interface TableValue {
  readonly format: string;
  readonly columns: readonly string[];
  readonly key: TableKey;
  readonly rows: Rows;
}

/** A change of columns rewrites every row in memory. */
const MAX_REWRITTEN_ROWS = 10_000_000;

export function hasColumns(row: unknown, columns: readonly string[]): row is Row {
  return (
    isRecord(row) && Object.keys(row).length === columns.length && columns.every((name) => Object.hasOwn(row, name))
  );
}

/** One version of a table in a merge. A column has an id that is the same in all versions, whatever its name. */
export class TableVersion {
  /** The name of each column by its id, in the order of the columns. */
  readonly names: Map<string, string>;
  private loaded: (readonly [key: unknown, row: Row])[] | undefined;

  constructor(
    readonly table: TableValue,
    idOf: (name: string) => string,
  ) {
    this.names = new Map(table.columns.map((name) => [idOf(name), name]));
  }

  get isKeyed(): boolean {
    return this.table.rows instanceof KeyedCollection;
  }

  /** Reads all the rows, once. */
  get entries(): readonly (readonly [key: unknown, row: Row])[] {
    const { rows } = this.table;
    if (rows.size > MAX_REWRITTEN_ROWS) {
      throw new LimitError(`A change of columns can be merged in a table of at most ${MAX_REWRITTEN_ROWS} rows`);
    }
    this.loaded ??= Array.from(rows as Iterable<never>, (item) => (this.isKeyed ? item : [undefined, item]));
    return this.loaded;
  }

  get isWellFormed(): boolean {
    return this.entries.every(([, row]) => hasColumns(row, this.table.columns));
  }

  field(row: Row, id: string): unknown {
    return row[this.names.get(id) as string];
  }

  /**
   * The rows in their order, by what identifies them across versions: the key, or else the fields in the columns `ids`
   * and the number of earlier rows that have the same.
   */
  rowsBy(ids: readonly string[]): Map<string, Row> {
    const counts = new Map<string, number>();
    const rows = new Map<string, Row>();
    for (const [key, row] of this.entries) {
      const text = this.isKeyed ? textOf(key) : JSON.stringify(ids.map((id) => textOf(this.field(row, id))));
      const count = counts.get(text) ?? 0;
      if (!this.isKeyed) counts.set(text, count + 1);
      rows.set(`${count} ${text}`, row);
    }
    return rows;
  }

  /** Other rows in place of these, one for one, in the same structure. */
  withRows(list: readonly Row[]): Rows {
    const { rows } = this.table;
    if (rows instanceof HashSet) return HashSet.from(list as never[]);
    if (rows instanceof KeyedCollection)
      return (emptyLike(rows) as AnyMap).setAll(list.map((row, i) => [this.entries[i][0], row] as const));
    return rows.clear().pushAll(list);
  }
}

/** Equal for equal values, and quick for the strings that a file gives. */
export function textOf(value: unknown): string {
  return typeof value === "string" ? `"${value}` : `#${slotDigest(toSlot(value))}`;
}
