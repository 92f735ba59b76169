// The rows of snapshots of a real folder. See workloads/backup.ts.
import { files, restic } from "./libraries.js";
import type { Row } from "./runner/row.js";

function row(store: "packs" | "level", work: string, title: string, atLeast?: number): Row {
  const target = atLeast === undefined ? undefined : { atLeast };
  return {
    id: `snapshot-${store}-${work}`,
    title: `A real folder in ${store === "packs" ? "packs" : "LevelDB"}: ${title}`,
    ours: { library: files, name: `${store}/${work}` },
    comparisons: [{ against: [{ library: restic, name: `backup/${work}` }], target }],
    isHeadline: store === "packs",
    unit: work === "size" ? "size" : "time",
  };
}

export const snapshotRows: Row[] = [
  row("packs", "first", "the first snapshot", 1.1),
  row("packs", "again", "again, with `--skip-unchanged`", 1.5),
  row("packs", "restore", "restore", 1.1),
  row("packs", "size", "size on disk", 1 / 1.1),
  row("level", "first", "the first snapshot", 0.7),
  row("level", "again", "again, with `--skip-unchanged`", 1.5),
  row("level", "restore", "restore", 0.8),
  row("level", "size", "size on disk"),
];
