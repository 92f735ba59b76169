import type { GcOptions } from "../../../store/gc/gc.js";
import type { Stats } from "../../../store/stats.js";
import type { AddCommand } from "../../context.js";
import { formatBytes, formatCount } from "../../format.js";
import { wholeNumber } from "../../options.js";

/** `gc [--keep N] [--dry-run]` */
export const addGc: AddCommand = (program, context) => {
  program
    .command("gc")
    .description("delete the cells that no head reaches, and give their space back")
    .option("--keep <n>", "keep only the values of each head's newest N commits (default: all)", wholeNumber(1))
    .option("--dry-run", "count what would be deleted, and change nothing")
    .action(async ({ keep, dryRun = false }: GcOptions) => {
      const store = await context.openStore();
      const result = await store.gc({ ...context.longCall(), keep, dryRun });
      const [deleted, kept] = dryRun ? ["Would delete", "keep"] : ["Deleted", "kept"];
      if (result.warning !== undefined) context.warn(result.warning);
      await context.result({ ...result, dryRun }, `${deleted} ${amount(result)} and ${kept} ${amount(result.kept)}`);
    });
};

function amount({ cells, bytes }: Stats): string {
  return `${formatCount(cells, "cell")} (${formatBytes(bytes)})`;
}
