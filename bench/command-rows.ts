// The rows of the command line. See ours/commands.ts.
import { type Library, released } from "./libraries.js";
import type { Row } from "./runner/row.js";

const ours: Library = { label: "merkle-cells", module: "ours/commands" };

const row = (name: string, title: string): Row => ({
  id: name.replace("/", "-"),
  title,
  ours: { library: ours, name },
  comparisons: [{ against: [{ library: released(ours), name }], target: { atLeast: 2 } }],
});

export const commandRows: Row[] = [
  row("command/import", "Import 68 MB of CSV, 900,000 rows, with a key"),
  row("command/version", "`merkle-cells --version`"),
];
