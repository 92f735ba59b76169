import type { ComponentChildren, VNode } from "preact";
import { type ColumnChange, columnChanges } from "../../../files/data/column-changes.js";
import { rowChanges } from "../../../files/data/row-changes.js";
import { type AnyTable, isTable, keyColumns } from "../../../files/data/table.js";
import { formatBytes, whereTextsDiffer } from "../../../files/display.js";
import { changedPaths, type PathChange } from "../../../files/snapshot/changed-paths.js";
import { showName } from "../../../files/snapshot/names.js";
import { type Rename, withRenames } from "../../../files/snapshot/renames.js";
import { isSnapshot, type Snapshot, type SnapshotEntry } from "../../../files/snapshot/tree.js";
import { type Change, diff } from "../../../structures/diff/diff.js";
import { equals } from "../../../structures/values/value-api.js";
import { store } from "../store.js";
import { labelOf, preview, Text } from "../text.js";
import { modeText, timeText } from "../value/folder.js";
import { ChangedLines } from "./lines.js";

/** One line of a comparison. */
export interface Entry {
  readonly kind: (typeof KINDS)[keyof typeof KINDS];
  readonly where: string;
  readonly details?: ComponentChildren;
}

const KINDS = { add: "added", remove: "removed", change: "changed", rename: "renamed", move: "moved" } as const;

const LENGTH = 300;

function Sides({ before, after }: { before?: string; after?: string }): VNode {
  return (
    <>
      {before !== undefined && (
        <del>
          <Text of={before} />
        </del>
      )}
      {before !== undefined && after !== undefined && " → "}
      {after !== undefined && (
        <ins>
          <Text of={after} />
        </ins>
      )}
    </>
  );
}

function changeEntry({ type, path, before, after }: Change, prefix = ""): Entry {
  let sides = [before, after].map((side) => (side === undefined ? side : preview(side, LENGTH)));
  if (typeof before === "string" && typeof after === "string" && sides.some((text) => text?.endsWith("…"))) {
    sides = whereTextsDiffer(before, after, LENGTH).excerpts;
  }
  const where = prefix + path.map(labelOf).join(" › ");
  return {
    kind: KINDS[type],
    where: where || "the whole value",
    details: <Sides before={sides[0]} after={sides[1]} />,
  };
}

function columnEntry(change: ColumnChange): Entry {
  const { type, name } = change;
  if (type === "rename")
    return { kind: KINDS[type], where: "column", details: <Sides before={change.from} after={name} /> };
  const details = type === "move" && `from place ${change.from + 1} to ${change.to + 1}`;
  return { kind: KINDS[type], where: `column ${name}`, details };
}

async function* tableEntries(before: AnyTable, after: AnyTable): AsyncGenerator<Entry> {
  const keys = [before, after].map(keyColumns);
  if (!equals(keys[0], keys[1]))
    yield changeEntry({ type: "change", path: [], before: keys[0], after: keys[1] }, "key");
  const columns = await columnChanges(before, after);
  yield* columns.map(columnEntry);
  for await (const change of rowChanges(before, after, columns)) {
    yield changeEntry(change, change.path.length > 0 ? "row " : "rows");
  }
}

/** Two times can differ by a microsecond. */
const fractionOf = (micros: number): string => `.${String(((micros % 1e6) + 1e6) % 1e6).padStart(6, "0")}Z`;

function fieldText(entry: SnapshotEntry, field: string): string {
  if (field === "mode") return modeText(entry);
  if (field === "mtime") return timeText(entry).replace("Z", fractionOf(entry.mtime ?? 0));
  if (field === "type" || entry.type === "folder") return entry.type;
  return entry.type === "file" ? formatBytes(entry.content.size) : showName(entry.target);
}

function pathEntry(change: PathChange | Rename): Entry {
  const { type, path, fields, before, after } = change;
  const details =
    before && after ? (
      <>
        {change.type === "rename" && <Text of={`from ${change.from} `} />}
        {fields.map((field) => (
          <span key={field} class="field">
            <span class="note">{field}</span>{" "}
            <Sides before={fieldText(before, field)} after={fieldText(after, field)} />{" "}
          </span>
        ))}
        {before.type === "file" && after.type === "file" && fields.includes("content") && (
          <ChangedLines before={before.content} after={after.content} />
        )}
      </>
    ) : (
      <span class="note">
        <Text of={fieldText((before ?? after) as SnapshotEntry, "content")} />
      </span>
    );
  return { kind: KINDS[type], where: path, details };
}

/** Finding renames reads all the changes first. With more than this many, they are listed as they come. */
const RENAMES_AMONG = 20_000;

async function* snapshotEntries(before: Snapshot, after: Snapshot): AsyncGenerator<Entry> {
  let count = 0;
  try {
    for await (const _ of changedPaths(before, after)) if (++count > RENAMES_AMONG) break;
  } catch {
    // The changes before a bad cell are listed too, and then its error.
    count = Number.POSITIVE_INFINITY;
  }
  const changes = changedPaths(before, after);
  for await (const change of count > RENAMES_AMONG ? changes : withRenames(changes)) yield pathEntry(change);
}

/** How two values differ: tables by columns and rows, snapshots by paths, and anything else by `diff`. */
export async function* entriesBetween(before: unknown, after: unknown): AsyncGenerator<Entry> {
  if (isTable(before) && isTable(after)) return yield* tableEntries(before, after);
  if (await store.resolve(() => isSnapshot(before) && isSnapshot(after))) {
    return yield* snapshotEntries(before as Snapshot, after as Snapshot);
  }
  for await (const change of diff(before, after)) yield changeEntry(change);
}
