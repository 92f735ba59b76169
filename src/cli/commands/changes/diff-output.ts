import { resolve } from "../../../cells/loading/resolve.js";
import { isRecord } from "../../../cells/values/slot.js";
import type { Value } from "../../../cells/values/types.js";
import { mapAsync } from "../../../files/data/input.js";
import type { Table } from "../../../files/data/table.js";
import { changedPaths, type PathChange } from "../../../files/snapshot/changed-paths.js";
import type { Snapshot } from "../../../files/snapshot/tree.js";
import type { Change } from "../../../structures/diff/diff.js";
import { diff } from "../../../structures/diff/diff.js";
import { equals, print } from "../../../structures/values/value-api.js";

/** The ways of showing one diff. Each reads it lazily, from any kind of store. */
export interface Report {
  json(): AsyncIterable<unknown>;
  lines(): AsyncIterable<string>;
  /** What became of each top-level key, row or path that differs. */
  items(): AsyncIterable<Change["type"]>;
}

const SIGNS = { add: "+", remove: "-", change: "~" } as const;

/** The most characters of one value on a line. `--json` gives all of it. */
const MAX_SHOWN = 200;

const showValue = (value: unknown): string => print(value, MAX_SHOWN);

/** A key as `get` takes it: bare, unless it would then run into its neighbours. */
function showKey(key: unknown): string {
  return typeof key === "string" && /^[^\s"\p{Cc}]+$/u.test(key) ? key : showValue(key);
}

function showSides({ before, after }: Change): string {
  return [before, after].flatMap((side) => (side === undefined ? [] : [showValue(side)])).join(" -> ");
}

function showChange(change: Change): Promise<string> {
  const { type, path } = change;
  return resolve(
    () => `${SIGNS[type]} ${path.map(showKey).join(" ")}${path.length > 0 ? ": " : ""}${showSides(change)}`,
  );
}

/** Each change, and whether it is the first within the part that its first `depth` keys lead to. */
async function* grouped(changes: AsyncIterable<Change>, depth: number): AsyncGenerator<[Change, boolean]> {
  let last: readonly unknown[] | undefined;
  for await (const change of changes) {
    const part = change.path.length > depth ? change.path.slice(0, depth) : undefined;
    yield [change, !(part && last && equals(part, last))];
    last = part;
  }
}

async function* itemsOf(a: unknown, b: unknown): AsyncGenerator<Change["type"]> {
  for await (const [{ path, type }, isFirst] of grouped(diff(a, b), 1))
    if (isFirst) yield path.length > 1 ? "change" : type;
}

export function valueReport(before: Value, after: Value): Report {
  return {
    json: () => diff(before, after),
    items: () => itemsOf(before, after),
    lines: () => mapAsync(diff(before, after), showChange),
  };
}

export function tableReport(before: Table, after: Table): Report {
  return {
    json: () => diff(before, after),
    items: () => itemsOf(before.rows, after.rows),
    async *lines(): AsyncGenerator<string> {
      for (const field of ["key", "columns"] as const) {
        if (equals(before[field], after[field])) continue;
        yield await showChange({ path: [field], type: "change", before: before[field], after: after[field] });
      }
      for await (const [change, isFirst] of grouped(diff(before.rows, after.rows), 1)) {
        const [row, ...fields] = change.path;
        const { columns } = change.type === "remove" ? before : after;
        if (row === undefined) yield await showChange({ ...change, path: ["rows"] });
        else if (fields.length === 0) yield await resolve(() => showRow(change, columns));
        else {
          if (isFirst) yield `~ row ${showKey(row)}`;
          yield `    ${await showChange({ ...change, path: fields })}`;
        }
      }
    },
  };
}

function showRow(change: Change, columns: readonly string[]): string {
  const row = change.after ?? change.before;
  const fields = (record: Record<string, unknown>): string[] =>
    columns.filter((name) => Object.hasOwn(record, name)).map((name) => `${showKey(name)}=${showValue(record[name])}`);
  const content = change.type !== "change" && isRecord(row) ? fields(row).join(" ") : showSides(change);
  return `${SIGNS[change.type]} row ${showKey(change.path[0])}: ${content}`;
}

export function snapshotReport(before: Snapshot, after: Snapshot): Report {
  const each = <T>(convert: (change: PathChange) => T): AsyncIterable<T> =>
    mapAsync(changedPaths(before, after), convert);
  return {
    json: () => each(({ path, type, fields }) => ({ path, type, fields })),
    items: () => each(({ type }) => type),
    lines: () =>
      each(({ path, type, fields }) => `${SIGNS[type]} ${path}${fields.length ? ` (${fields.join(", ")})` : ""}`),
  };
}
