import type { Problem, Verification } from "../../../store/verify/verify.js";
import type { AddCommand } from "../../context.js";
import { formatCount } from "../../format.js";

/** `verify [--repair-from SOURCE]` */
export const addVerify: AddCommand = (program, context) => {
  program
    .command("verify")
    .description("check every cell, and name each one that is missing or damaged")
    .option("--repair-from <path|url>", "copy good cells from another store")
    .action(async ({ repairFrom: source }: { repairFrom?: string }) => {
      const store = await context.openStore();
      const repairFrom = source === undefined ? undefined : await context.openStore({}, source);
      const verification = await store.verify({ ...context.longCall(), repairFrom });
      const { ok, problems, uncheckedMeasures } = verification;
      context.exitCode = ok ? 0 : 1;
      if (context.json) await context.result(verification);
      else await context.list([...problems.map(describe), summarize(verification)], (line) => line);
      if (uncheckedMeasures.length > 0) {
        context.warn(`The summaries of these unknown measures were not checked: ${uncheckedMeasures.join(", ")}`);
      }
      if (!ok) context.warn(`The store has ${formatCount(problems.length, "problem")}: ${advise(problems, source)}`);
    });
};

function describe({ type, message, heads }: Problem): string {
  return `${type}: ${message} (affects ${heads.length > 0 ? heads.join(", ") : "no head"})`;
}

function summarize({ ok, problems, cells, repaired }: Verification): string {
  const verdict = ok ? "ok" : formatCount(problems.length, "problem");
  const repairs = repaired > 0 ? `, ${formatCount(repaired, "cell")} repaired` : "";
  return `${verdict}: ${formatCount(cells, "cell")} checked${repairs}`;
}

function advise(problems: readonly Problem[], source: string | undefined): string {
  if (problems.every(({ hash, heads }) => hash && heads.length === 0)) return "no head is affected, so run gc";
  if (problems.every(({ hash, heads }) => !hash && heads.length === 0)) return "push each head to a new store";
  if (!problems.some(({ hash, type }) => hash && type !== "invalid")) return "no copy of a cell can fix that";
  return source === undefined ? "repair it with --repair-from and a replica" : "the other store has no good copy";
}
