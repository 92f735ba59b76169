import type { Command } from "commander";
import { resolve } from "../../../cells/loading/resolve.js";
import type { Hash } from "../../../encoding/hash.js";
import { ConflictError } from "../../../errors.js";
import type { Commit } from "../../../store/heads/commit.js";
import type { Store } from "../../../store/store.js";
import { type Conflict, MergeConflictError } from "../../../structures/merge/conflicts.js";
import type { AddCommand, Context } from "../../context.js";
import { formatCount } from "../../format.js";
import { DEFAULT_HEAD } from "../../options.js";
import { findHead, requireCommit } from "../../rev.js";
import { conflictLines } from "./conflict-output.js";

export interface SideOptions {
  readonly ours?: boolean;
  readonly theirs?: boolean;
}

interface MergeOptions extends SideOptions {
  readonly head: string;
  readonly message?: string;
}

export function withSideOptions(command: Command): Command {
  return command
    .addOption(command.createOption("--ours", "resolve each conflict with this head's side").conflicts("theirs"))
    .option("--theirs", "resolve each conflict with the other side");
}

export const addMerge: AddCommand = (program, context) => {
  const command = program
    .command("merge")
    .description("merge another head or commit into a head, or list the conflicts")
    .argument("<rev>", "a head, a tag, head~N or the hash of a commit")
    .option("--head <name>", "the head to merge into", DEFAULT_HEAD)
    .option("-m, --message <text>", "the message of the merge commit");
  withSideOptions(command).action(async (rev: string, options: MergeOptions) => {
    const { head, message = `Merge ${rev} into ${head}` } = options;
    const store = await context.openStore();
    const [before, from] = [await findHead(store, head), await requireCommit(store, rev)];
    const { id, value } = await mergeInto(context, store, head, from.id, { ...options, message });
    const outcome = id.equals(before.id) ? "unchanged" : id.equals(from.id) ? "fast-forward" : "merged";
    const said = {
      unchanged: `it has ${rev} already`,
      "fast-forward": `fast-forwarded to ${rev}`,
      merged: `merged ${rev}`,
    };
    await context.result({ head, commit: id, value, outcome }, `${head} is at ${id}: ${said[outcome]}`);
  });
};

/** Merges a commit into a head. If there are conflicts and no side is chosen, it lists them unless `isQuiet`, and throws. */
export async function mergeInto(
  context: Context,
  store: Store,
  head: string,
  from: Hash,
  { ours, theirs, message, isQuiet }: SideOptions & { readonly message?: string; readonly isQuiet?: boolean },
): Promise<Commit> {
  // The later rules of settling may overrule the side that was asked for.
  const options = { ...context.longCall(), message, lastSettlingRule: 1 };
  let conflicts: readonly Conflict[];
  try {
    return await store.mergeHeads(head, from, undefined, options);
  } catch (error) {
    if (!(error instanceof MergeConflictError)) throw error;
    conflicts = error.conflicts;
  }
  const count = formatCount(conflicts.length, "conflict");
  if (ours || theirs) {
    const commit = await store.mergeHeads(head, from, (conflict) => (ours ? conflict.ours : conflict.theirs), options);
    const isWhole = conflicts.some(({ path }) => path.length === 0);
    context.warn(`Took ${ours ? "our" : "their"} side in ${count}${isWhole ? ", which is over the whole value" : ""}`);
    return commit;
  }
  if (!isQuiet) await listConflicts(context, store, head, conflicts);
  throw new ConflictError(`The merge has ${count}, so ${head} has not moved. Take a side with --ours or --theirs`);
}

async function listConflicts(
  context: Context,
  store: Store,
  head: string,
  conflicts: readonly Conflict[],
): Promise<void> {
  if (context.json) {
    const present = (conflict: Conflict): unknown =>
      Object.fromEntries(Object.entries(conflict).filter(([, part]) => part !== undefined));
    await context.result({ head, conflicts: conflicts.map(present) });
  } else {
    const value = await store.checkout(head);
    async function* lines(): AsyncGenerator<string[]> {
      for (const conflict of conflicts) yield await resolve(() => conflictLines(conflict, value));
    }
    await context.list(lines(), (some) => some);
  }
}
