// The rows of the pack backend. See ours/packs.ts.
import type { Library } from "./libraries.js";
import type { Row } from "./runner/row.js";

const ours: Library = { label: "merkle-cells, packs", module: "ours/packs" };
const git: Library = { label: "git", module: "peers/git", program: "git" };

const history = (name: string, title: string, atMost?: number): Row => ({
  id: `history-${name}`,
  title,
  ours: { library: ours, name: `history/${name}` },
  comparisons: [
    { against: [{ library: git, name: `history/${name}` }], target: atMost ? { atLeast: 1 / atMost } : undefined },
  ],
  unit: "size",
  isHeadline: true,
});

const aged = (name: string, title: string): Row => ({
  id: `packs-${name}`,
  title,
  ours: { library: ours, name: `packs-10000/${name}` },
  comparisons: [
    {
      against: [{ library: { ...ours, label: "itself after 100" }, name: `packs-100/${name}` }],
      target: { atMost: 3 },
      isGrowth: true,
    },
  ],
});

export const packRows: Row[] = [
  { ...history("json", "150 versions of a JSON file, on disk"), needsData: true },
  history("csv", "Two versions of 97 MB of CSV, on disk", 1.4),
  {
    id: "history-ledger",
    title: "Archive of a ledger's blocks of 100, per update",
    ours: { library: ours, name: "archive/packs" },
    comparisons: [{ against: [{ library: { ...ours, label: "merkle-cells, LevelDB" }, name: "archive/level" }] }],
    unit: "bytes",
  },
  aged("open", "Packs after 10,000 commits: open and read a key"),
  aged("commit", "Packs after 10,000 commits: a commit"),
];
