import { InvalidValueError } from "../../../errors.js";
import { quote } from "../../../files/data/input.js";
import type { AddCommand } from "../../context.js";
import { COMMIT_HELP, DEFAULT_HEAD } from "../../options.js";
import { requireCommit } from "../../rev.js";
import { listNamed } from "./history.js";

export const addTag: AddCommand = (program, context) => {
  program
    .command("tag")
    .description("give a commit a name that does not move, and keeps its value through gc; with no name, list the tags")
    .argument("[name]", "the tag")
    .argument("[rev]", `${COMMIT_HELP} (default: "${DEFAULT_HEAD}")`)
    .option("-d, --delete", "delete the tag; its cells stay until gc")
    .action(async (tag: string | undefined, rev: string | undefined, flags: { delete?: boolean }) => {
      if (flags.delete && (tag === undefined || rev !== undefined)) {
        throw new InvalidValueError("--delete takes one name, and no commit");
      }
      const store = await context.openStore();
      if (tag === undefined) return listNamed(context, await store.tags());
      if (!flags.delete) {
        const { id } = await store.tag(tag, await requireCommit(store, rev ?? DEFAULT_HEAD));
        return context.result({ tag, commit: id }, `${tag} is at ${id}`);
      }
      // A tag that is damaged cannot be read, and must still be deleted.
      const previous = (await store.tags().catch(() => undefined))?.get(tag)?.id ?? null;
      if (!(await store.deleteTag(tag))) throw new InvalidValueError(`There is no tag ${quote(tag)}`);
      return context.result(
        { tag, commit: null, previous },
        `Deleted ${tag}${previous ? `, which was at ${previous}` : ""}`,
      );
    });
};
