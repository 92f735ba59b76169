import type { Command } from "commander";
import { isHashText } from "../../../encoding/hash.js";
import { quote } from "../../../files/data/input.js";
import { lookupPath } from "../../../files/data/lookup.js";
import type { Commit, CommitCell } from "../../../store/heads/commit.js";
import { commitsChanging } from "../../../store/heads/path-history.js";
import { internalsOf } from "../../../store/internals.js";
import type { Store } from "../../../store/store.js";
import { rootCell } from "../../../structures/values/value-api.js";
import type { AddCommand, Context } from "../../context.js";
import { formatTime } from "../../format.js";
import { COMMIT_HELP, DEFAULT_HEAD, KEYS_HELP, wholeNumber } from "../../options.js";
import { requireCommit } from "../../rev.js";

const commitLine = ({ id, time, message }: Commit): string =>
  `${id}  ${formatTime(time)}  ${message.split("\n", 1)[0]}`.trimEnd();

export const addLog: AddCommand = (program, context) => {
  program
    .command("log")
    .description("list the commits of a head, newest first; with keys, those that changed one row, key or path")
    .usage("[options] [head] [-- key...]")
    .argument("[head]", COMMIT_HELP, DEFAULT_HEAD)
    .argument("[key...]", KEYS_HELP)
    .option("-n, --limit <count>", "stop after this many commits", wholeNumber(1))
    .action(
      async (
        first: string,
        rest: string[],
        { limit = Number.POSITIVE_INFINITY }: { limit?: number },
        command: Command,
      ) => {
        const store = await context.openStore();
        const hasRev = !(await startsWithKey(store, command));
        const [rev, keys] = hasRev ? [first, rest] : [DEFAULT_HEAD, command.args];
        const start = await requireCommit(store, rev);
        let count = 0;
        async function* commits(): AsyncGenerator<Commit> {
          for await (const next of keys.length > 0 ? historyOf(store, start, keys, context.signal) : store.log(start)) {
            yield next;
            if (++count === limit) return;
          }
        }
        await context.list(commits(), commitLine);
        if (count === 0) context.warn(`No version of ${rev} has anything at ${keys.map(quote).join(" ")}`);
      },
    );
};

/** Whether every argument follows `--`. One that is a head or a hash is still the REV, since `--` also protects a name such as `-x`. */
async function startsWithKey(store: Store, { args, parent }: Command): Promise<boolean> {
  const words = (parent as Command & { rawArgs: string[] }).rawArgs;
  if (args.length === 0 || words.at(-args.length - 1) !== "--") return false;
  if (args.length > 1) return true;
  const [base] = args[0].split("~");
  return !isHashText(base) && !(await store.heads()).has(base);
}

async function* historyOf(
  store: Store,
  start: Commit,
  keys: readonly string[],
  signal: AbortSignal,
): AsyncGenerator<Commit> {
  const cell = (await internalsOf(store).loadCell(start.id.digest)) as CommitCell;
  const changes = commitsChanging(cell, async (commit) => {
    signal.throwIfAborted();
    const value = await store.checkout(commit.hash);
    return store.resolve(() => {
      const part = lookupPath(value, keys);
      return part === undefined ? undefined : rootCell(part).digest;
    });
  });
  for await (const commit of changes) yield commit.toCommit();
}

export const addHeads: AddCommand = (program, context) => {
  program
    .command("heads")
    .description("list the heads, each with its latest commit")
    .action(async () => listNamed(context, await (await context.openStore()).heads()));
};

/** Prints heads or tags, each with its commit. */
export function listNamed(context: Context, commits: Map<string, Commit>): Promise<void> {
  const rows = [...commits].map(([name, commit]) => ({ name, ...commit }));
  const width = rows.reduce((widest, { name }) => Math.max(widest, name.length), 0);
  return context.list(rows, (row) => `${row.name.padEnd(width)}  ${commitLine(row)}`);
}
