import { resolve } from "../../cells/loading/resolve.js";
import type { Value } from "../../cells/values/types.js";
import { longestIncreasing } from "../../structures/base/arrays.js";
import { type AnyMap, isMap } from "./kinds.js";
import type { AnyTable } from "./table.js";

/** What became of one column. Places count from 0. */
export type ColumnChange =
  | { readonly type: "add" | "remove"; readonly name: string }
  | { readonly type: "rename"; readonly name: string; readonly from: string }
  | { readonly type: "move"; readonly name: string; readonly from: number; readonly to: number };

type Fields = Readonly<Record<string, unknown>>;

const ROWS_COMPARED = 200;
/** With more pairs of a removed and an added column than this, only those at the same place are compared. */
const MAX_PAIRS = 10_000;

/**
 * The columns that came, went, moved or were renamed. A removed and an added column are one if most of their fields agree
 * in the first rows, which are read only if there is such a pair.
 */
export async function columnChanges(before: AnyTable, after: AnyTable): Promise<ColumnChange[]> {
  const [old, now] = [new Set(before.columns), new Set(after.columns)];
  const removed = before.columns.filter((name) => !now.has(name));
  const added = after.columns.filter((name) => !old.has(name));
  const sources =
    removed.length > 0 && added.length > 0
      ? await findRenames(before, after, removed, added)
      : new Map<string, string>();
  const renamed = new Set(sources.values());
  const places = new Map(before.columns.map((name, at) => [name, at]));
  const from = after.columns.map((name) => places.get(sources.get(name) ?? name));
  const stayed = longestIncreasing(from.filter((place) => place !== undefined));

  const changes: ColumnChange[] = removed
    .filter((name) => !renamed.has(name))
    .map((name) => ({ type: "remove", name }));
  for (const [to, name] of after.columns.entries()) {
    const [place, source] = [from[to], sources.get(name)];
    if (source !== undefined) changes.push({ type: "rename", name, from: source });
    if (place === undefined) changes.push({ type: "add", name });
    else if (!stayed.has(place)) changes.push({ type: "move", name, from: place, to });
  }
  return changes;
}

/** For each added column that is a renamed one, its old name. */
async function findRenames(
  before: AnyTable,
  after: AnyTable,
  removed: string[],
  added: string[],
): Promise<Map<string, string>> {
  const [left, right] = await resolve(() => sampleRows(before, after));
  const isAligned = isMap(before.rows) && isMap(after.rows);
  const comparesAll = removed.length * added.length <= MAX_PAIRS;
  const pairs = added.flatMap((name) => {
    const atSamePlace = before.columns[after.columns.indexOf(name)];
    return removed
      .filter((source) => comparesAll || source === atSamePlace)
      .map((source) => {
        const share = agreement(
          left.map((row) => row[source]),
          right.map((row) => row[name]),
          isAligned,
        );
        // Columns with no data show nothing, so their place decides.
        const score =
          share === undefined ? Number(source === atSamePlace) : share + (source === atSamePlace ? 0.01 : -0.01);
        return { name, source, score };
      });
  });
  const sources = new Map<string, string>();
  const taken = new Set<string>();
  for (const { name, source } of pairs.filter((pair) => pair.score > 0.5).sort((a, b) => b.score - a.score)) {
    if (sources.has(name) || taken.has(source)) continue;
    sources.set(name, source);
    taken.add(source);
  }
  return sources;
}

/** The first rows of each table; of keyed tables, the first that both have, side by side. */
function sampleRows({ rows: before }: AnyTable, { rows: after }: AnyTable): [Fields[], Fields[]] {
  const first = <T>(items: Iterable<T>): T[] => {
    const some: T[] = [];
    for (const item of items) if (some.push(item) === ROWS_COMPARED) break;
    return some;
  };
  const rowsOf = (rows: AnyTable["rows"]): Fields[] => first<unknown>(isMap(rows) ? rows.values() : rows).map(Object);
  if (!isMap(before) || !isMap(after)) return [rowsOf(before), rowsOf(after)];
  const [a, b] = [before, after] as AnyMap[];
  const keys = [...first(a.keys()).filter((key) => b.has(key)), ...first(b.keys()).filter((key) => a.has(key))];
  return [a, b].map((map) => keys.map((key: Value) => Object(map.get(key)))) as [Fields[], Fields[]];
}

/** The share of the filled fields that two columns have in common, or undefined if they have none. */
function agreement(a: readonly unknown[], b: readonly unknown[], isAligned: boolean): number | undefined {
  const filled = Math.max(a.filter(Boolean).length, b.filter(Boolean).length);
  if (filled === 0) return undefined;
  if (isAligned) return a.filter((field, at) => field && field === b[at]).length / filled;
  const unmatched = new Map<unknown, number>();
  for (const field of a) unmatched.set(field, (unmatched.get(field) ?? 0) + 1);
  const common = b.filter((field) => {
    const count = unmatched.get(field) ?? 0;
    unmatched.set(field, count - 1);
    return field && count > 0;
  });
  return common.length / filled;
}
