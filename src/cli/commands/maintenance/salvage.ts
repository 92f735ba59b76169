import { isPackFolder } from "#packs-folder";
import { kindOfLocation } from "../../../files/open-store.js";
import { s3OptionsFrom } from "../../../store/backends/packs/objects/s3-options.js";
import type { SalvagedHead, SalvageReport } from "../../../store/salvage/report.js";
import type { AddCommand, Context } from "../../context.js";
import { formatCount, formatTime } from "../../format.js";

/** `salvage NEW [--repair-from SOURCE]` */
export const addSalvage: AddCommand = (program, context) => {
  program
    .command("salvage")
    .description("copy what can be saved from a damaged store to a new one")
    .argument("<new>", "where to make the new store")
    .option("--repair-from <path|url>", "take what is lost from a replica")
    .action(async (into: string, { repairFrom: replica }: { repairFrom?: string }) => {
      const report = await salvageStore(context, into, replica);
      context.exitCode = report.ok ? 0 : 1;
      await context.result(report, ...describe(report));
      if (report.absentValues > 0) {
        const count = formatCount(report.absentValues, "older commit");
        context.warn(`No value was found for ${count}. After gc --keep or a shallow pull, that is no loss`);
      }
      if (report.headsInDoubt)
        context.warn("No sound record of the last write is left, so later commits or other heads may be lost");
      if (!report.ok && replica === undefined)
        context.warn("Not all was saved: a replica in --repair-from may have the rest");
    });
};

async function salvageStore(context: Context, into: string, replica: string | undefined): Promise<SalvageReport> {
  const { checkFolders, runSalvage: salvage } = await import("../../../store/salvage/salvage-node.js");
  const { location } = context;
  const folder = isPackFolder(location) ? location : await context.levelFolder();
  if (folder !== undefined) await checkFolders(folder, into);
  const isBucket = kindOfLocation(location) === "s3";
  const damaged = isBucket ? location.trim() : (folder ?? (await context.openStore()));
  const packs = kindOfLocation(into) === "folder" && (isBucket || isPackFolder(location));
  const repairFrom = replica === undefined ? undefined : await context.openStore({}, replica);
  const target = await context.openStore({ create: true, packs }, into);
  return salvage(damaged, target, {
    ...s3OptionsFrom(context.io.env),
    ...context.lockWait(),
    ...context.longCall(),
    repairFrom,
  });
}

function describe({
  ok,
  damage,
  heads,
  lostCommits,
  lostValues,
  detached,
  problems,
  cells,
  repaired,
}: SalvageReport): string[] {
  const borrowed = repaired > 0 ? `, ${formatCount(repaired, "cell")} from the replica` : "";
  return [
    ...damage.map((fault) => `damage: ${fault}`),
    ...heads.map(describeHead),
    ...lostCommits.map((id) => `lost: the commit ${id}`),
    ...lostValues.map((id) => `lost: the value of the commit ${id}`),
    ...detached.map(({ id, time, message }) =>
      `in no head: ${id} ${formatTime(time)} ${message.split("\n")[0]}`.trimEnd(),
    ),
    ...problems.map(({ type, message }) => `${type}: ${message}`),
    `${ok ? "ok" : "incomplete"}: ${formatCount(cells, "cell")} saved${borrowed}`,
  ];
}

function describeHead({ name, isTag, outcome, before, after }: SalvagedHead): string {
  const was = before && outcome !== "saved" ? `, was at ${before}` : "";
  return `${outcome}: ${isTag ? "tag" : "head"} ${name}${after ? ` at ${after}` : ""}${was}`;
}
