import { locate, requirePath } from "../../../files/data/lookup.js";
import { isTable } from "../../../files/data/table.js";
import { changedPathsUnder } from "../../../files/snapshot/changed-paths.js";
import type { Name } from "../../../files/snapshot/names.js";
import { isSnapshot, SELF } from "../../../files/snapshot/tree.js";
import { withDeadline } from "../../../store/waiting.js";
import type { AddCommand, Context } from "../../context.js";
import { formatInteger } from "../../format.js";
import { KEYS_HELP, REV_HELP } from "../../options.js";
import { resolveRev } from "../../rev.js";
import { type Report, rowReport, snapshotReport, tableReport, valueReport } from "./diff-output.js";

interface DiffOptions {
  readonly summary?: boolean;
  readonly exitCode?: boolean;
  readonly ignoreTimes?: boolean;
}

export const addDiff: AddCommand = (program, context) => {
  program
    .command("diff")
    .description("list what differs between two versions: keys and elements, columns, rows and fields, or paths")
    .argument("<before>", REV_HELP)
    .argument("<after>", REV_HELP)
    .argument("[key...]", `compare only this part; ${KEYS_HELP}`)
    .option("--summary", "only count the top-level keys, rows or paths that were added, removed and changed")
    .option("--ignore-times", "in snapshots, take no notice of modification times")
    .option("--exit-code", "exit with status 1 if anything differs")
    .action(async (first: string, second: string, keys: string[], options: DiffOptions) => {
      const store = await context.openStore();
      const { value: before, hash: beforeHash } = await resolveRev(store, first);
      const { value: after, hash: afterHash } = await resolveRev(store, second);
      const report = await store.resolve(() => reportOf(before, after, keys, options));
      if (
        isTable(before) &&
        isTable(after) &&
        before.rows.constructor !== after.rows.constructor &&
        keys.length === 0
      ) {
        context.warn("Rows are compared only between tables that were imported with the same --key and --as");
      }
      // Many changes can give one line or none, so the output alone would not notice Ctrl-C.
      await withDeadline(show(report, options, context), { signal: context.signal });
      if (!options.exitCode || beforeHash.equals(afterHash)) return;
      if (keys.length === 0 && !options.ignoreTimes) context.exitCode = 1;
      else if (!(await report.json()[Symbol.asyncIterator]().next()).done) context.exitCode = 1;
    });
};

function reportOf(
  before: unknown,
  after: unknown,
  keys: readonly string[],
  { ignoreTimes = false }: DiffOptions,
): Report {
  const [a, b] = [locate(before, keys), locate(after, keys)];
  // Keys that neither version has are more likely a mistake than no change.
  if (a.value === undefined) requirePath(after, keys);
  const { path, parent } = b.value === undefined ? a : b;
  if (isSnapshot(before) && isSnapshot(after) && (parent === undefined || isSnapshot(parent))) {
    const names = path.filter((name) => name !== SELF) as Name[];
    return snapshotReport(() => changedPathsUnder(before, after, names), ignoreTimes);
  }
  if (isTable(a.value) && isTable(b.value)) return tableReport(a.value, b.value, path);
  const isInRow = isTable(before) && isTable(after) && path[0] === "rows" && path.length > 1;
  return isInRow ? rowReport(a.value, b.value, path, [before, after]) : valueReport(a.value, b.value, path);
}

async function show(report: Report, { summary }: DiffOptions, context: Context): Promise<void> {
  if (!summary) return context.json ? context.list(report.json(), () => []) : context.list(report.lines(), String);
  const counts = { add: 0, remove: 0, change: 0 };
  for await (const type of report.items()) {
    context.signal.throwIfAborted();
    counts[type]++;
  }
  const json = { added: counts.add, removed: counts.remove, changed: counts.change };
  const parts = Object.entries(json).map(([what, count]) => `${formatInteger(count)} ${what}`);
  return context.result(json, parts.join(", "));
}
