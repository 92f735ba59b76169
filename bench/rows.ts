// The table. To add a workload, give it a row here and a case of that name in each library's module.

import { commandRows } from "./command-rows.js";
import { gcRows } from "./gc-rows.js";
import { ledgerRows } from "./ledger-rows.js";
import * as libraries from "./libraries.js";
import { packRows } from "./pack-rows.js";
import type { Comparison, Row } from "./runner/row.js";
import { snapshotRows } from "./snapshot-rows.js";

const { atproto, immutable, levelFloor, list, mpt, okraLmdb, okraMemory, prollyTrees } = libraries;
const { sha256Floor, ssz, sszDefault, structures, syncing } = libraries;

const versus = (name: string, against: libraries.Library[], atLeast?: number): Comparison => ({
  against: against.map((library) => ({ library, name })),
  target: atLeast === undefined ? undefined : { atLeast },
});

const row = (id: string, title: string, name: string, ...comparisons: Comparison[]): Row => ({
  id,
  title,
  ours: { library: structures, name },
  comparisons,
});

const from = (library: libraries.Library, base: Row): Row => ({ ...base, ours: { ...base.ours, library } });

const orderedMaps = [prollyTrees, atproto, okraMemory, okraLmdb];
const maps = [...orderedMaps, mpt];

const mapRows: Row[] = [
  row(
    "hashmap-build",
    "HashMap: build 100,000 keys, hash",
    "map/build",
    versus("map/build", maps, 5),
    versus("map/build", [sha256Floor]),
  ),
  row("hashmap-block", "HashMap: a block", "map/block", versus("map/block", maps), versus("map/block", [sha256Floor])),
  row("hashmap-get", "HashMap: get", "map/get", versus("map/get", maps)),
  row(
    "hashmap-commit",
    "HashMap: a block, committed to disk",
    "disk/block",
    versus("map/block", [okraLmdb], 15),
    versus("disk/block", [levelFloor]),
  ),
  row("sortedmap-block", "SortedMap: a block", "sorted/block", versus("map/block", orderedMaps, 8)),
];

const hashedVector = (id: string, title: string, name: string, target: number, ...more: Comparison[]): Row =>
  row(id, title, name, versus(name, [ssz]), versus(name, [sszDefault], target), ...more);

const vectorRows: Row[] = [
  hashedVector(
    "vector-build",
    "Vector: build 1,000,000, hash",
    "vector/build",
    10,
    versus("vector/build", [sha256Floor]),
  ),
  hashedVector("vector-block", "Vector: a block", "vector/block", 6, versus("vector/block", [sha256Floor])),
  hashedVector("vector-append-hash", "Vector: push, hash", "log/push", 40),
];

const plainRows: Row[] = [
  ["Vector", "vector"],
  ["RrbVector", "rrb"],
].flatMap(([type, id]) =>
  ["push", "get", "set", "iterate"].map((operation) =>
    row(
      `plain-${id}-${operation}`,
      `${type} in memory: ${operation}`,
      `plain-${id}/${operation}`,
      versus(`sequence/${operation}`, [immutable], operation === "set" ? undefined : 1),
      versus(`sequence/${operation}`, [list]),
    ),
  ),
);

/** A row whose case has one name in every library. */
const alike = (id: string, title: string, name: string, against: libraries.Library[], atLeast?: number): Row =>
  row(id, title, name, versus(name, against, atLeast));

const splicingRows: Row[] = [
  alike("rrb-insert", "RrbVector: random insert in 1,000,000", "splicing/insert", [list], 2),
  alike("rrb-split", "RrbVector: split and concat", "splicing/split", [list], 1),
  { ...alike("rrb-trace", "RrbVector: the automerge-paper trace", "trace/replay", [list], 2), needsData: true },
];

// To keep a run short, these rows have only the peer that leads on integers.
const recordRows: Row[] = [
  alike("records-map-build", "HashMap: build 100,000 records, hash", "map-records/build", [prollyTrees]),
  alike("records-map-block", "HashMap: a block of records", "map-records/block", [mpt]),
  alike("records-seq-build", "Vector: build 100,000 records, hash", "vector-records/build", [ssz]),
  alike("records-seq-block", "Vector: a block of records", "vector-records/block", [ssz]),
];

const coldRows: Row[] = [
  alike("cold-get", "HashMap: cold get from disk", "cold/get", [okraLmdb]),
  row("cold-scan", "Vector: cold scan from disk, per element", "cold/scan"),
];

const syncRows: Row[] = [
  row("sync-map", "Sync a HashMap of 100,000 keys, disk to disk", "sync/map"),
  row("sync-log", "Sync a Vector of 100,000 records, disk to disk", "sync/records"),
].map((each) => ({ ...from(syncing, each), unit: "throughput" }));

const heapRows: Row[] = [
  alike("heap-map", "HashMap, hashed: heap per entry", "map/heap", [prollyTrees]),
  row("heap-sorted", "SortedMap, hashed: heap per entry", "sorted/heap", versus("map/heap", [prollyTrees])),
  alike("heap-vector", "Vector, hashed: heap per integer", "vector/heap", [ssz]),
  row(
    "heap-rrb",
    "RrbVector in memory: heap per integer",
    "plain-rrb/heap",
    versus("sequence/heap", [list, immutable]),
  ),
].map((each) => ({ ...each, unit: "bytes" }));

const growthRows: Row[] = ["Vector", "RrbVector", "MeasuredSeq", "HashSet", "HashMap", "SortedMap"].map((type) =>
  row(`growth-${type.toLowerCase()}`, `${type}: growth to 1,000,000`, `growth-${type}/large`, {
    against: [{ library: { ...structures, label: "itself at 100,000" }, name: `growth-${type}/small` }],
    isGrowth: true,
  }),
);

export const rows: Row[] = [
  ...ledgerRows,
  ...gcRows,
  ...packRows,
  ...snapshotRows,
  ...commandRows,
  ...mapRows,
  ...vectorRows,
  ...plainRows,
  ...splicingRows,
  ...recordRows,
  ...coldRows,
  ...syncRows,
  ...heapRows,
  ...growthRows,
];
