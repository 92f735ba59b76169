import { NoStoreError } from "../../../errors.js";
import type { AddCommand, Context } from "../../context.js";
import { hideSecrets } from "../../format.js";

export const PACKS_HELP =
  "keep it as compressed packs, which is best for large data and long history (default: LevelDB)";

/** Whether the store in use exists. */
async function exists(context: Context, packs: boolean | undefined): Promise<boolean> {
  try {
    await (await context.openStore({ packs })).heads();
    return true;
  } catch (error) {
    if (error instanceof NoStoreError) return false;
    throw error;
  }
}

/** `init [--packs]` */
export const addInit: AddCommand = (program, context) => {
  program
    .command("init")
    .description("make an empty store, unless there is one")
    .option("--packs", PACKS_HELP)
    .action(async ({ packs }: { packs?: boolean }) => {
      const created = !(await exists(context, packs));
      if (created) await context.openStore({ create: true, packs });
      const store = hideSecrets(context.location);
      await context.result(
        { store, created },
        created ? `Made a store in ${store}` : `There is a store in ${store} already`,
      );
    });
};
