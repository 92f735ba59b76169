import { ConflictError, InvalidValueError } from "../../../errors.js";
import { quote } from "../../../files/data/input.js";
import type { AddCommand } from "../../context.js";
import { COMMIT_HELP, DEFAULT_HEAD } from "../../options.js";
import { findHead, requireCommit } from "../../rev.js";

export const addBranch: AddCommand = (program, context) => {
  program
    .command("branch")
    .description("make a head at a commit, move one, or delete one")
    .argument("<name>", "the head")
    .argument("[rev]", `${COMMIT_HELP} (default: "${DEFAULT_HEAD}")`)
    .option("-f, --force", "move the head if it exists")
    .option("-d, --delete", "delete the head; its cells stay until gc")
    .action(async (head: string, rev: string | undefined, flags: { force?: boolean; delete?: boolean }) => {
      const store = await context.openStore();
      if (flags.delete) {
        if (rev !== undefined) throw new InvalidValueError("--delete takes one name, and no commit");
        const { id: previous } = await findHead(store, head);
        await store.deleteHead(head, { expect: previous });
        return context.result({ head, commit: null, previous }, `Deleted ${head}, which was at ${previous}`);
      }
      const { id } = await requireCommit(store, rev ?? DEFAULT_HEAD);
      const previous = (await store.head(head))?.id ?? null;
      if (previous && !flags.force) throw new ConflictError(`The head ${quote(head)} exists: to move it, add --force`);
      await store.branch(head, id, { expect: previous });
      const line = `${head} is at ${id}${previous ? `, and was at ${previous}` : ""}`;
      return context.result({ head, commit: id, previous }, line);
    });
};
