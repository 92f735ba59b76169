import { sameCodec } from "../../../cells/codec/reader.js";
import { fromSlot, type Slot } from "../../../cells/values/slot.js";
import { InvalidValueError } from "../../../errors.js";
import { KeyedCollection } from "../../base/keyed.js";
import { type Keyed, type LinkedPath, partSlot, pathOf, printPath } from "../../diff/containers.js";
import { diff } from "../../diff/diff.js";
import { isTableValue, keyColumns, rowKey } from "../../formats/table.js";
import { RrbVector } from "../../rrb-vector/rrb-vector.js";
import { SequenceEditor } from "../../sequence/editor.js";
import { toSlot } from "../../values/to-slot.js";
import type { Conflicts } from "../conflicts.js";
import type { KeyedVersions } from "../keyed.js";
import { isSame, type MergeTask } from "../task.js";
import { mergeColumns } from "./columns.js";
import { MatchedRows } from "./matched-rows.js";
import { baseId, withColumnIds } from "./renames.js";
import { hasColumns, type Rows, type TableValue, TableVersion, textOf } from "./version.js";

/**
 * Merges the columns, rewrites each version's rows to have the merged columns, and then merges the rows as any other
 * values. It gives `undefined` if the tables conflict as a whole. Unless a side changed the set of columns, no row is
 * rewritten, and it costs a diff of each side.
 */
export function* mergeTables(given: KeyedVersions, at: LinkedPath, conflicts: Conflicts): MergeTask<unknown> {
  const [origin, ours, theirs, other] = given.map(
    (table) => table && fromSlot<TableValue>(partSlot(table as Keyed as never)),
  );
  const tables = [origin, ours, theirs, other].filter((table) => table !== undefined);
  if (!tables.every((table) => isTableValue(table) && canMerge(table, tables[0]))) return undefined;
  if (other && !isSame(toSlot([other.columns, other.key]), toSlot([origin?.columns, origin?.key]))) return undefined;

  const [mine, yours] = [ours, theirs] as TableValue[];
  const base = new TableVersion(origin ?? { ...mine, columns: [], rows: RrbVector.empty() }, baseId);
  const versions = [base, withColumnIds(base, mine), withColumnIds(base, yours)];
  const keyIds = versions.map(({ names, table }) =>
    keyColumns(table).map((key) => [...names].find(([, name]) => name === key)?.[0]),
  );
  if (new Set(keyIds.slice(origin ? 0 : 1).map((ids) => JSON.stringify(ids))).size > 1) return undefined;
  const all = other ? [...versions, new TableVersion(other, baseId)] : versions;
  const changesColumns = versions.slice(origin ? 0 : 1).some((version) => !hasSameColumns(version, versions[1]));
  if (changesColumns && !all.every((version) => version.isWellFormed)) return undefined;

  const { count } = conflicts;
  const matched = new MatchedRows(all);
  const columns = mergeColumns(versions, matched, [...pathOf(at), "columns"], conflicts);
  const conformed =
    columns &&
    all.map((_, version) => (version === 0 && !origin ? base.table.rows : matched.conform(version, columns)));
  if (!columns || !conformed?.every((rows) => rows !== undefined)) return undefined;
  const rows = yield {
    at: { parent: at, key: "rows" },
    base: origin && conformed[0],
    ours: conformed[1],
    theirs: conformed[2],
    disputed: other && { base: conformed[3] },
    role: "rows",
  };
  const keyNames = keyIds[1].map((id) => columns.get(id as string) as string);
  const key = keyNames.length > 1 ? keyNames : (keyNames[0] ?? null);
  const merged = { format: mine.format, columns: [...columns.values()], key, rows: fromSlot<Rows>(rows as Slot) };
  if (conflicts.count > count) checkResolved(merged, conformed[1], conformed[2], at);
  return merged;
}

function canMerge({ columns, rows }: TableValue, other: TableValue): boolean {
  return new Set(columns).size === columns.length && sameCodec(rows.codec, other.rows.codec);
}

function hasSameColumns(a: TableVersion, b: TableVersion): boolean {
  return a.names.size === b.names.size && [...a.names].every(([id, name]) => b.names.get(id) === name);
}

/** Throws if `onConflict` has made a row that does not fit the table. A row that either side has is not its doing. */
function checkResolved(table: TableValue, ours: Rows, theirs: Rows, at: LinkedPath): void {
  const refuse = (what: string): never => {
    throw new InvalidValueError(`onConflict has made an invalid table at ${printPath(pathOf(at))}: ${what}`);
  };
  const { columns, key, rows } = table;
  if (!isTableValue(table) || !sameCodec(rows.codec, ours.codec)) refuse("its rows are no longer of the same type");
  const places = (side: Rows): unknown[] =>
    [...diff(side, rows)].flatMap(({ path, type }) => (type === "remove" && path.length === 1 ? [] : [path[0]]));
  const notTheirs = new Set(places(theirs).map(textOf));
  for (const place of places(ours).filter((one) => notTheirs.has(textOf(one)))) {
    const row = rows instanceof KeyedCollection || rows instanceof SequenceEditor ? rows.get(place as never) : place;
    const name = `the row ${printPath([place])}`;
    if (!hasColumns(row, columns)) refuse(`${name} does not have one field for each column`);
    else if (key !== null && rows instanceof KeyedCollection && !isSame(toSlot(rowKey(key, row)), toSlot(place))) {
      refuse(`${name} does not hold its own key`);
    }
  }
}
