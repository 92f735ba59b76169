import { InvalidValueError } from "../../../errors.js";
import type { AddCommand } from "../../context.js";
import { PACKS_HELP } from "../data/init.js";
import { type TransferOptions, transferAll } from "./copy.js";
import { addCopyOptions, checkDistinct } from "./transfer.js";

/** `clone SOURCE [--packs]` */
export const addClone: AddCommand = (program, context) => {
  const command = program
    .command("clone")
    .description("make a store with every head and tag of another")
    .argument("<source>", "the other store: a folder or a URL")
    .option("--packs", PACKS_HELP);
  addCopyOptions(command).action(async (source: string, options: TransferOptions & { packs?: boolean }) => {
    checkDistinct(context, source);
    const from = await context.openStore({ tokenFile: options.tokenFile }, source);
    // Before the store is made, so that a source that does not answer leaves no empty store.
    await from.heads();
    const to = await context.openStore({ create: true, packs: options.packs });
    if ((await to.heads()).size + (await to.tags()).size > 0) {
      throw new InvalidValueError(
        "The store has heads or tags already: run pull --all to bring it up to date, or name a new one with --store",
      );
    }
    await transferAll(context, from, to, options, "Run pull --all --merge");
  });
};
