import { resolve } from "../../../cells/loading/resolve.js";
import { isRecord } from "../../../cells/values/slot.js";
import { type ColumnChange, columnChanges } from "../../../files/data/column-changes.js";
import { mapAsync } from "../../../files/data/input.js";
import { rowChanges } from "../../../files/data/row-changes.js";
import { keyColumns, type Table } from "../../../files/data/table.js";
import type { PathChange } from "../../../files/snapshot/changed-paths.js";
import { type Rename, withRenames } from "../../../files/snapshot/renames.js";
import { type Change, diff } from "../../../structures/diff/diff.js";
import { equals } from "../../../structures/values/value-api.js";
import { SIGNS, showChange, showKey, showSides, showValue } from "./show-change.js";

/** The ways of showing one diff. Each reads it lazily, from any kind of store. */
export interface Report {
  json(): AsyncIterable<unknown>;
  lines(): AsyncIterable<string>;
  /** What became of each top-level key, row or path that differs. */
  items(): AsyncIterable<Change["type"]>;
}

/** Each change, and whether it is the first under its first key. */
async function* grouped(changes: AsyncIterable<Change>): AsyncGenerator<[Change, boolean]> {
  let last: readonly unknown[] | undefined;
  for await (const change of changes) {
    const part = change.path.length > 1 ? change.path.slice(0, 1) : undefined;
    yield [change, !(part && last && equals(part, last))];
    last = part;
  }
}

async function* itemsOf(changes: AsyncIterable<Change>): AsyncGenerator<Change["type"]> {
  for await (const [{ path, type }, isFirst] of grouped(changes)) if (isFirst) yield path.length > 1 ? "change" : type;
}

/** The changes between two values, either of which may be absent. */
async function* changesOf(before: unknown, after: unknown): AsyncGenerator<Change> {
  if (before === undefined) yield { path: [], type: "add", after };
  else if (after === undefined) yield { path: [], type: "remove", before };
  else yield* diff(before, after);
}

const under = (prefix: readonly unknown[], changes: AsyncIterable<Change>): AsyncIterable<Change> =>
  prefix.length === 0
    ? changes
    : mapAsync(changes, ({ reshape, ...change }) => ({
        ...change,
        path: [...prefix, ...change.path],
        ...(reshape && { reshape: reshape.map((length) => prefix.length + length) }),
      }));

/** `prefix` is the path of the two values, if they are parts of larger ones. */
export function valueReport(before: unknown, after: unknown, prefix: readonly unknown[]): Report {
  const json = (): AsyncIterable<Change> => under(prefix, changesOf(before, after));
  return { json, items: () => itemsOf(changesOf(before, after)), lines: () => mapAsync(json(), showChange) };
}

/** The changes within one row of two tables, at `prefix`, which starts with "rows" and the row's key. */
export function rowReport(
  before: unknown,
  after: unknown,
  prefix: readonly unknown[],
  tables: readonly Table[],
): Report {
  return {
    ...valueReport(before, after, prefix),
    lines: () => rowLines(under(prefix.slice(1), changesOf(before, after)), tables),
  };
}

export function tableReport(before: Table, after: Table, prefix: readonly unknown[]): Report {
  return {
    json: () => under(prefix, diff(before, after)),
    items: () => itemsOf(diff(before.rows, after.rows)),
    async *lines(): AsyncGenerator<string> {
      const columns = await columnChanges(before, after);
      const whole = (field: "key" | "columns"): Promise<string> =>
        showChange({ path: [field], type: "change", before: before[field], after: after[field] });
      const renamed = (name: string): string =>
        columns.find((one) => one.type === "rename" && one.from === name)?.name ?? name;
      if (!equals(keyColumns(before).map(renamed), keyColumns(after))) yield await whole("key");
      // A new order of a few columns is easiest to see side by side.
      const isOrderOnly = columns.length > 0 && columns.every(({ type }) => type === "move");
      yield* isOrderOnly && !showValue(after.columns).endsWith("…")
        ? [await whole("columns")]
        : columns.map(showColumn);
      yield* rowLines(rowChanges(before, after, columns), [before, after]);
    },
  };
}

function showColumn(change: ColumnChange): string {
  const name = showKey(change.name);
  if (change.type === "rename") return `~ column ${showKey(change.from)} -> ${name} (renamed)`;
  if (change.type === "move") return `~ column ${name} (moved from place ${change.from + 1} to ${change.to + 1})`;
  return `${SIGNS[change.type]} column ${name}`;
}

async function* rowLines(changes: AsyncIterable<Change>, [before, after]: readonly Table[]): AsyncGenerator<string> {
  for await (const [change, isFirst] of grouped(changes)) {
    const [row, ...fields] = change.path;
    const table = change.type === "remove" ? before : after;
    const name = (keyColumns(table).length > 1 && Array.isArray(row) ? row : [row]).map(showKey).join(" ");
    if (row === undefined) yield await showChange({ ...change, path: ["rows"] });
    else if (fields.length === 0)
      yield `${SIGNS[change.type]} row ${name}: ${await resolve(() => showRow(change, table.columns))}`;
    else {
      if (isFirst) yield `~ row ${name}`;
      yield `    ${await showChange({ ...change, path: fields })}`;
    }
  }
}

function showRow(change: Change, columns: readonly string[]): string {
  const row = change.after ?? change.before;
  if (change.type === "change" || !isRecord(row)) return showSides(change);
  return columns
    .filter((name) => Object.hasOwn(row, name))
    .map((name) => `${showKey(name)}=${showValue(row[name])}`)
    .join(" ");
}

/** Scripts read the JSON and the counts, so there a rename stays a removal and an addition. */
export function snapshotReport(changes: () => AsyncIterable<PathChange>, ignoreTimes: boolean): Report {
  const shown = <C extends PathChange | Rename>(all: AsyncIterable<C>): AsyncIterable<C> =>
    ignoreTimes ? withoutTimes(all) : all;
  return {
    json: () => mapAsync(shown(changes()), ({ path, type, fields }) => ({ path, type, fields })),
    items: () => mapAsync(shown(changes()), ({ type }) => type),
    lines: () => mapAsync(shown(withRenames(changes())), showPathChange),
  };
}

async function* withoutTimes<C extends PathChange | Rename>(changes: AsyncIterable<C>): AsyncGenerator<C> {
  for await (const change of changes) {
    const fields = change.fields.filter((field) => field !== "mtime");
    if (change.type !== "change" || fields.length > 0) yield { ...change, fields };
  }
}

function showPathChange(change: PathChange | Rename): string {
  const { path, fields } = change;
  if (change.type === "rename") return `~ ${change.from} -> ${path} (${["renamed", ...fields].join(", ")})`;
  return `${SIGNS[change.type]} ${path}${fields.length > 0 ? ` (${fields.join(", ")})` : ""}`;
}
