// The rows of a ledger on disk. See workloads/ledger.ts.
import { type Library, mpt, okraLmdb, released, syncing } from "./libraries.js";
import type { Comparison, Row, Target } from "./runner/row.js";

const ours: Library = { label: "merkle-cells", module: "ours/ledger" };
const smallHeap: Library = { ...ours, heapMegabytes: 512 };
const floor: Library = { label: "floor: LevelDB with no tree", module: "ours/level-ledger" };
const okra: Library = { ...okraLmdb, module: "peers/okra-ledger" };
const mptOnLevel: Library = { ...mpt, module: "peers/mpt-ledger" };

function row(name: string, title: string, atLeast?: number, ...peers: Library[]): Row {
  const target = atLeast === undefined ? undefined : { atLeast };
  const comparisons: Comparison[] = [{ against: [{ library: released(ours), name }], target }];
  for (const library of peers) comparisons.push({ against: [{ library, name }] });
  const isHeadline = name.startsWith("ledger/");
  return { id: name.replace("/", "-"), title, ours: { library: ours, name }, comparisons, isHeadline };
}

/** The figures are for one account or update, so a build that takes 15 times as long has a ratio of 1.5. */
function growth(operation: string, title: string, target?: Target): Row {
  const against = [{ library: { ...ours, label: "itself at 1,000,000" }, name: `ledger/${operation}` }];
  const large = { library: smallHeap, name: `ledger-large/${operation}` };
  return { id: `ledger-large-${operation}`, title, ours: large, comparisons: [{ against, target, isGrowth: true }] };
}

export const ledgerRows: Row[] = [
  row("ledger/build", "Ledger of 1,000,000: build and commit, per account", undefined, okra, floor),
  row("ledger/get", "Ledger of 1,000,000: a random get", 2.5, okra, floor),
  row("ledger/update", "Ledger of 1,000,000: an update", 4, okra, floor),
  growth("build", "Ledger of 10,000,000: build and commit in a 512 MB heap, per account", { atMost: 1.5 }),
  growth("update", "Ledger of 10,000,000: an update", { atMost: 2.2 }),
  row("ledger-small/update", "Ledger of 100,000: an update", undefined, mptOnLevel),
  row("ledger-sorted/update", "Ledger in a SortedMap: an update", 2.5),
  row("ledger-vector/update", "Ledger in a Vector: an update", 2.5),
  row("ledger-nested/update", "Ledger of 250,000 with nested structures: an update"),
  row("ledger-address/update", "Ledger with 32-byte keys: an update"),
  row("ledger-skewed/update", "Ledger with skewed keys: an update"),
  {
    id: "ledger-sync",
    title: "Ledger of 1,000,000: a first sync, disk to disk",
    ours: { library: syncing, name: "ledger/sync" },
    comparisons: [{ against: [{ library: released(syncing), name: "ledger/sync" }], target: { atLeast: 3 } }],
    unit: "throughput",
  },
];
