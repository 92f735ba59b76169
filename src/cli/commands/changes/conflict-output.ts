import { isRecord } from "../../../cells/values/slot.js";
import { isSequence } from "../../../files/data/kinds.js";
import { isTable, keyColumns, type Table } from "../../../files/data/table.js";
import { type Name, showPath } from "../../../files/snapshot/names.js";
import { isEntry, isSnapshot, SELF } from "../../../files/snapshot/tree.js";
import type { Conflict } from "../../../structures/merge/conflicts.js";
import { hashOf } from "../../../structures/values/value-api.js";
import { formatBytes, formatCount, formatTime } from "../../format.js";
import { showKey, showValue } from "./show-change.js";

const MAX_ROWS_SHOWN = 5;

/** A line for the place of a conflict in `root`, our whole value, and one for each of its three values. */
export function conflictLines(conflict: Conflict, root: unknown): string[] {
  const { path, base } = conflict;
  const [place, show] = isSnapshot(root)
    ? [showPath(path.filter((name) => name !== SELF) as Name[]), showEntry]
    : isTable(root)
      ? [placeInTable(conflict), (value: unknown) => showInTable(value, root)]
      : [`${path.map(showKey).join(" ") || "the whole value"}${conflict.isRange ? " onwards" : ""}`, showValue];
  const line = (side: "base" | "ours" | "theirs"): string => {
    const value = conflict[side];
    return `    ${`${side}:`.padEnd(8)}${value !== undefined ? show(value) : base === undefined ? "(none)" : "(removed)"}`;
  };
  return [`! ${place}`, line("base"), line("ours"), line("theirs")];
}

function placeInTable({ path: [part, key, ...fields], isRange }: Conflict): string {
  if (part === "columns") return key === undefined ? "the order of the columns" : `column ${showKey(key)}`;
  if (key === undefined) return part === undefined ? "the whole table" : "the rows";
  const row = isRange && fields.length === 0 ? `rows from ${key}` : `row ${showKey(key)}`;
  return fields.length === 0 ? row : `${row}, column ${fields.map(showKey).join(" ")}`;
}

function showInTable(value: unknown, table: Table): string {
  if (isSequence(value)) {
    const rows = value
      .slice(0, MAX_ROWS_SHOWN)
      .toArray()
      .map((row) => showInTable(row, table));
    if (value.size > rows.length) rows.push(`and ${formatCount(value.size - rows.length, "more row")}`);
    return rows.join(" | ") || "(no rows)";
  }
  if (isTable(value)) {
    const key = keyColumns(value).map(showKey).join(" and ");
    const rows = `${formatCount(value.rows.size, "row")} ${key === "" ? "with no key" : `keyed by ${key}`}`;
    return `${rows}, in the columns ${value.columns.map(showKey).join(" ")}`;
  }
  if (!isRecord(value)) return showValue(value);
  const names = new Set([...table.columns.filter((name) => Object.hasOwn(value, name)), ...Object.keys(value)]);
  return [...names].map((name) => `${showKey(name)}=${showKey(value[name])}`).join(" ");
}

function showEntry(entry: unknown): string {
  if (isSnapshot(entry)) return `a folder of ${formatCount(entry.size - 1, "item")}`;
  if (!isEntry(entry)) return showValue(entry);
  if (entry.type === "symlink") return `a symlink to ${showPath([entry.target])}`;
  const mode = `mode ${entry.mode.toString(8)}`;
  if (entry.type === "folder") return `a folder, ${mode}`;
  const content = String(hashOf(entry.content)).slice(-8);
  return `a file of ${formatBytes(entry.content.size)}, ${mode}, modified ${formatTime(entry.mtime / 1000)}, content …${content}`;
}
