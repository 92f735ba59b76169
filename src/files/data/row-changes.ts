import { resolve } from "../../cells/loading/resolve.js";
import { isRecord } from "../../cells/values/slot.js";
import type { Value } from "../../cells/values/types.js";
import { type Change, diff } from "../../structures/diff/diff.js";
import { RrbVector } from "../../structures/rrb-vector/rrb-vector.js";
import { HashSet } from "../../structures/trie/hash-set.js";
import { equals } from "../../structures/values/value-api.js";
import type { ColumnChange } from "./column-changes.js";
import { type AnyCollection, type AnySequence, isMap, isSequence } from "./kinds.js";
import { type AnyTable, valuesOf } from "./table.js";

/** Rows with no key are matched on their common columns in memory, if the two tables have at most this many fields. */
const MAX_FIELDS_IN_MEMORY = 10_000_000;

/**
 * The changes of two tables' rows, apart from what `columns` accounts for. A path is a row's key or position, and then a
 * field by its new name. It costs what `diff` costs if the names are the same, and reads every row otherwise.
 */
export function rowChanges(before: AnyTable, after: AnyTable, columns: readonly ColumnChange[]): AsyncIterable<Change> {
  const [a, b] = [before.rows, after.rows] as AnyCollection[];
  if (columns.every(({ type }) => type === "move") || a.constructor !== b.constructor) return diff(a, b);
  const oldNames = new Map(after.columns.map((name) => [name, name]));
  for (const change of columns) {
    if (change.type === "add") oldNames.delete(change.name);
    if (change.type === "rename") oldNames.set(change.name, change.from);
  }
  const fits = (a.size + b.size) * oldNames.size <= MAX_FIELDS_IN_MEMORY;
  return isMap(a) || !fits ? byPath(diff(a, b), oldNames) : byContent(a, b, oldNames);
}

/** Drops the changes of fields that came or went, and joins the two halves of each renamed field. */
async function* byPath(changes: AsyncIterable<Change>, oldNames: ReadonlyMap<string, string>): AsyncGenerator<Change> {
  const newNames = new Map([...oldNames].map(([name, old]) => [old, name]));
  const halves = new Map<string, Change>();
  for await (const change of changes) {
    const [row, field] = change.path as [unknown, string];
    const name = change.type === "add" ? field : newNames.get(field);
    if (change.path.length < 2 || oldNames.get(field) === field) yield change;
    else if (name !== undefined && oldNames.has(name)) {
      const other = halves.get(name);
      if (!halves.delete(name)) halves.set(name, change);
      const [before, after] = [change.before ?? other?.before, change.after ?? other?.after];
      if (other && !equals(before, after)) yield { path: [row, name], type: "change", before, after };
    }
  }
}

/** With other columns no row is equal to any other, so `diff` could not align them. It gets the common columns alone. */
async function* byContent(
  a: AnyCollection,
  b: AnyCollection,
  oldNames: ReadonlyMap<string, string>,
): AsyncGenerator<Change> {
  const project = async (rows: AnyCollection, side: 0 | 1): Promise<Value> => {
    const pairs = [...oldNames];
    const all: Value[] = [];
    for await (const row of valuesOf(rows)) {
      all.push(
        isRecord(row) ? Object.fromEntries(pairs.map((pair) => [pair[0], row[pair[side]] ?? null])) : (row as Value),
      );
    }
    return isSequence(rows) ? RrbVector.from(all) : HashSet.from(all);
  };
  // A position counts the changes before it as made.
  let growth = 0;
  for await (const change of diff(await project(a, 1), await project(b, 0))) {
    const at = change.path[0] as number;
    if (change.path.length > 1 || change.type === "change" || !isSequence(a)) yield change;
    else if (change.type === "add") yield { ...change, after: await resolve(() => (b as AnySequence).get(at)) };
    else yield { ...change, before: await resolve(() => a.get(at - growth)) };
    if (change.path.length === 1) growth += change.type === "add" ? 1 : change.type === "remove" ? -1 : 0;
  }
}
