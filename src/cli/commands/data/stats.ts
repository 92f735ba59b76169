import type { AddCommand } from "../../context.js";
import { formatBytes, formatCount } from "../../format.js";

export const addStats: AddCommand = (program, context) => {
  program
    .command("stats")
    .description("count the cells, bytes and heads in the store")
    .action(async () => {
      const store = await context.openStore();
      const { cells, bytes, physicalBytes } = await store.stats(context.longCall());
      const heads = (await store.heads()).size;
      const onDisk = physicalBytes === undefined ? "" : ` (${formatBytes(physicalBytes)} on disk)`;
      const line = `${formatCount(cells, "cell")}, ${formatBytes(bytes)}${onDisk}, ${formatCount(heads, "head")}`;
      await context.result({ cells, bytes, heads, ...(physicalBytes !== undefined && { physicalBytes }) }, line);
    });
};
