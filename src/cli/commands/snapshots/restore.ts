import type { Command } from "commander";
import { InvalidValueError } from "../../../errors.js";
import { summarize } from "../../../files/data/summary.js";
import { restore } from "../../../files/snapshot/index.js";
import { splitPath } from "../../../files/snapshot/names.js";
import { countTree } from "../../../files/snapshot/totals.js";
import { isSnapshot } from "../../../files/snapshot/tree.js";
import type { Context } from "../../context.js";
import { formatBytes } from "../../format.js";
import { REV_HELP } from "../../options.js";
import { resolveRev } from "../../rev.js";
import { FolderCounts } from "./counts.js";

interface Flags {
  readonly path?: string;
  readonly force?: boolean;
  readonly setuid?: boolean;
}

export function addRestore(program: Command, context: Context): void {
  program
    .command("restore")
    .description("write a snapshot to a folder")
    .argument("<rev>", REV_HELP)
    .argument("<dir>", "the folder, which must be new or empty")
    .option("--path <path>", "restore only this file or folder, at the same path within the folder")
    .option("-f, --force", "allow a folder that is not empty: replace what the snapshot names, and keep the rest")
    .option("--setuid", "keep the set-user-ID and set-group-ID bits of files")
    .action((rev: string, dir: string, flags: Flags) => run(context, rev, dir, flags));
}

async function run(context: Context, rev: string, dir: string, flags: Flags): Promise<void> {
  const store = await context.openStore();
  const { hash, value } = await resolveRev(store, rev);
  if (!(await store.resolve(() => isSnapshot(value)))) {
    throw new InvalidValueError(`${rev} is not a snapshot of a folder, but ${summarize(value)}: use export`);
  }
  const counts = await FolderCounts.start(context, store, "restoring", (progress) =>
    countTree(value, splitPath(flags.path ?? ""), progress),
  );
  await restore(store, hash, dir, { ...flags, signal: context.signal, onProgress: counts.onProgress });
  const { files, folders, bytes } = counts;
  await context.result(
    { value: hash, dir, files, folders, bytes },
    `Restored ${counts}, ${formatBytes(bytes)}, to ${dir}`,
  );
}
