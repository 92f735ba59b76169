import { DamagedStoreError } from "../../../errors.js";
import { type Problem, reportFileDamage, type Verification } from "../../../store/verify/verify.js";
import type { AddCommand, Context } from "../../context.js";
import { formatCount } from "../../format.js";

/** `verify [--repair-from SOURCE]` */
export const addVerify: AddCommand = (program, context) => {
  program
    .command("verify")
    .description("check every cell, and name each one that is missing or damaged")
    .option("--repair-from <path|url>", "copy good cells from another store")
    .action(async ({ repairFrom: source }: { repairFrom?: string }) => {
      const verification = await verifyStore(context, source);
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

/** Damage that keeps the store from opening is a result like any other. */
async function verifyStore(context: Context, source: string | undefined): Promise<Verification> {
  const store = await context
    .openStore()
    .catch((error) => (error instanceof DamagedStoreError ? error : Promise.reject(error)));
  if (store instanceof DamagedStoreError) return reportFileDamage(store.damage);
  const repairFrom = source === undefined ? undefined : await context.openStore({}, source);
  return store.verify({ ...context.longCall(), repairFrom });
}

function describe({ type, message, hash, heads }: Problem): string {
  if (!hash && heads.length === 0) return `${type}: ${message}`;
  return `${type}: ${message} (affects ${heads.length > 0 ? heads.join(", ") : "no head"})`;
}

function summarize({ ok, problems, cells, repaired }: Verification): string {
  const verdict = ok ? "ok" : formatCount(problems.length, "problem");
  const repairs = repaired > 0 ? `, ${formatCount(repaired, "cell")} repaired` : "";
  return `${verdict}: ${formatCount(cells, "cell")} checked${repairs}`;
}

function advise(problems: readonly Problem[], source: string | undefined): string {
  if (problems.every(({ hash, heads }) => hash && heads.length === 0)) return "no head is affected, so run gc";
  if (problems.every(({ hash, heads }) => !hash && heads.length === 0))
    return "copy what is sound to a new store with salvage";
  if (!problems.some(({ hash, type }) => hash && type !== "invalid")) return "no copy of a cell can fix that";
  return source === undefined
    ? "repair it with --repair-from and a replica"
    : "the other store has no good copy, so try another, or salvage";
}
