import { isTable } from "../../../files/data/table.js";
import { isSnapshot, type Snapshot } from "../../../files/snapshot/tree.js";
import type { AddCommand, Context } from "../../context.js";
import { REV_HELP } from "../../options.js";
import { resolveRev } from "../../rev.js";
import { type Report, snapshotReport, tableReport, valueReport } from "./diff-output.js";

interface DiffOptions {
  readonly summary?: boolean;
  readonly exitCode?: boolean;
}

export const addDiff: AddCommand = (program, context) => {
  program
    .command("diff")
    .description("list what differs between two versions: keys and elements, rows and fields, or paths")
    .argument("<before>", REV_HELP)
    .argument("<after>", REV_HELP)
    .option("--summary", "only count the top-level keys, rows or paths that were added, removed and changed")
    .option("--exit-code", "exit with status 1 if anything differs")
    .action(async (first: string, second: string, options: DiffOptions) => {
      const store = await context.openStore();
      const { value: before, hash: beforeHash } = await resolveRev(store, first);
      const { value: after, hash: afterHash } = await resolveRev(store, second);
      if (await store.resolve(() => isSnapshot(before) && isSnapshot(after))) {
        await show(snapshotReport(before as Snapshot, after as Snapshot), options, context);
      } else {
        const areTables = isTable(before) && isTable(after);
        if (areTables && before.rows.constructor !== after.rows.constructor) {
          context.warn("Rows are compared only between tables that were imported with the same --key and --as");
        }
        await show(areTables ? tableReport(before, after) : valueReport(before, after), options, context);
      }
      if (options.exitCode && !beforeHash.equals(afterHash)) context.exitCode = 1;
    });
};

async function show(report: Report, { summary }: DiffOptions, context: Context): Promise<void> {
  if (!summary) return context.json ? context.list(report.json(), () => []) : context.list(report.lines(), String);
  const counts = { add: 0, remove: 0, change: 0 };
  for await (const type of report.items()) {
    context.signal.throwIfAborted();
    counts[type]++;
  }
  const json = { added: counts.add, removed: counts.remove, changed: counts.change };
  const parts = Object.entries(json).map(([what, count]) => `${count.toLocaleString("en-US")} ${what}`);
  return context.result(json, parts.join(", "));
}
