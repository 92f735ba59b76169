import type { Commit } from "../../../store/heads/commit.js";
import type { AddCommand } from "../../context.js";
import { formatTime } from "../../format.js";
import { DEFAULT_HEAD, wholeNumber } from "../../options.js";
import { requireCommit } from "../../rev.js";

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
      const start = await requireCommit(store, rev);
      async function* commits(): AsyncGenerator<Commit> {
        let count = 0;
        for await (const next of store.log(start)) {
          yield next;
          if (++count === limit) return;
        }
      }
      await context.list(commits(), commitLine);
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
