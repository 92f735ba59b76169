import { basename, resolve } from "node:path";
import type { Command } from "commander";
import { exclusion } from "../../../files/snapshot/exclude.js";
import { type SnapshotProblem, snapshot } from "../../../files/snapshot/index.js";
import { statTop } from "../../../files/snapshot/listing.js";
import { defaultCacheFile } from "../../../files/snapshot/stat-cache.js";
import { countFolder } from "../../../files/snapshot/totals.js";
import { checkMessage } from "../../../store/heads/commit.js";
import { checkName } from "../../../store/heads/names.js";
import type { Context } from "../../context.js";
import { formatBytes, formatCount, formatSavings, savings } from "../../format.js";
import { DEFAULT_HEAD } from "../../options.js";
import { FolderCounts } from "./counts.js";

interface Flags {
  readonly head: string;
  readonly message?: string;
  readonly exclude?: readonly string[];
  readonly skipUnchanged?: boolean;
}

/** The snapshot was committed, but some files are missing from it or were changing. */
const INCOMPLETE = 3;

/** A repeated snapshot that had this share of its bytes already would have gained from --skip-unchanged. */
const LITTLE_NEW = 0.9;

export function addSnapshot(program: Command, context: Context): void {
  program
    .command("snapshot")
    .description("store a folder, and commit it")
    .argument("<dir>", "the folder")
    .option("--head <name>", "the head to commit to", DEFAULT_HEAD)
    .option("-m, --message <text>", "the commit's message")
    .option(
      "--exclude <pattern>",
      "leave out what matches, as in .gitignore (may be repeated)",
      (pattern: string, earlier: string[] = []) => [...earlier, pattern],
    )
    .option("--skip-unchanged", "do not read again a file that the last such snapshot saw with the same size and times")
    .addHelpText(
      "after",
      `\nA file that is unreadable, special or changing is named, and the exit status is then ${INCOMPLETE}.`,
    )
    .action((dir: string, flags: Flags) => run(context, dir, flags));
}

async function run(context: Context, dir: string, { head, exclude = [], ...flags }: Flags): Promise<void> {
  // Bad arguments are found before a store is made or a file is read.
  checkName(head);
  statTop(dir);
  const isExcluded = exclusion(exclude, dir);
  const message = checkMessage(flags.message ?? `Snapshot of ${basename(resolve(dir)) || dir}`);

  const store = await context.openStore({ create: true });
  const { signal } = context;
  const counts = await FolderCounts.start(context, store, "reading", (progress) =>
    countFolder(dir, isExcluded, progress),
  );
  const problems: SnapshotProblem[] = [];
  const tree = await snapshot(store, dir, {
    exclude,
    signal,
    skipUnchanged: flags.skipUnchanged && cacheFileOf(context, dir),
    onProgress: counts.onProgress,
    onProblem(problem: SnapshotProblem): void {
      problems.push(problem);
      context.warn(`${problem.path}: ${problem.message}`);
    },
    onNote: (note: string): void => context.warn(note),
    onStore(path: string): void {
      if (resolve(dir, path) !== resolve(context.location)) context.warn(`${path}: left out, as it is a store`);
    },
  });
  const cost = savings(counts.bytes - counts.skippedBytes, store.metrics.bytesWritten, counts.bytes);
  const commit = await store.commit(head, tree, { message, signal });
  if (problems.length > 0) context.exitCode = INCOMPLETE;
  const { files, folders } = counts;
  const wouldGain = !flags.skipUnchanged && commit.parents.length > 0 && cost.deduplicated >= LITTLE_NEW;
  await context.result(
    {
      head,
      commit: commit.id,
      value: commit.value,
      files,
      folders,
      ...cost,
      ...(flags.skipUnchanged && { bytesSkipped: counts.skippedBytes }),
      problems,
    },
    `Stored ${counts} in ${head}${problems.length > 0 ? `, with ${formatCount(problems.length, "problem")}` : ""}`,
    `commit ${commit.id}`,
    `value  ${commit.value}`,
    formatSavings(cost) + (flags.skipUnchanged ? `; ${formatBytes(counts.skippedBytes)} skipped as unchanged` : ""),
    ...(wouldGain ? ["Little was new: --skip-unchanged reads only the files whose size or times have changed"] : []),
  );
}

/** A folder has a cache for each store, so that snapshots to two stores in turn both gain. */
function cacheFileOf({ location, io }: Context, dir: string): string {
  return defaultCacheFile(`${resolve(dir)}\0${location.includes("://") ? location : resolve(location)}`, io.env);
}
