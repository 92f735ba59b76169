import { InvalidValueError } from "../../../encoding/errors.js";
import type { Commit } from "../../../store/commit.js";
import type { AddCommand } from "../../context.js";
import { formatTime } from "../../format.js";
import { DEFAULT_HEAD, wholeNumber } from "../../options.js";
import { findRev } from "../../rev.js";

const commitLine = ({ id, time, message }: Commit): string =>
  `${id}  ${formatTime(time)}  ${message.split("\n", 1)[0]}`.trimEnd();

export const addLog: AddCommand = (program, context) => {
  program
    .command("log")
    .description("list the commits of a head, newest first")
    .argument("[head]", "a head, head~N or a commit's hash", DEFAULT_HEAD)
    .option("-n, --limit <count>", "stop after this many commits", wholeNumber(1))
    .action(async (rev: string, { limit = Number.POSITIVE_INFINITY }: { limit?: number }) => {
      const store = await context.openStore();
      const { commit } = await findRev(store, rev);
      if (!commit) throw new InvalidValueError(`${rev} is not a commit, so it has no history`);
      async function* commits(start: Commit): AsyncGenerator<Commit> {
        let count = 0;
        for await (const next of store.log(start)) {
          yield next;
          if (++count === limit) return;
        }
      }
      await context.list(commits(commit), commitLine);
    });
};

export const addHeads: AddCommand = (program, context) => {
  program
    .command("heads")
    .description("list the heads, each with its latest commit")
    .action(async () => {
      const heads = [...(await (await context.openStore()).heads())].map(([name, commit]) => ({ name, ...commit }));
      const width = heads.reduce((widest, { name }) => Math.max(widest, name.length), 0);
      await context.list(heads, (head) => `${head.name.padEnd(width)}  ${commitLine(head)}`);
    });
};
