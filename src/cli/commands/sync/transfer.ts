import { resolve } from "node:path";
import type { Command } from "commander";
import { isHashText } from "../../../encoding/hash.js";
import { InvalidValueError } from "../../../errors.js";
import { toQuorum } from "../../../sync/trust.js";
import type { AddCommand, Context } from "../../context.js";
import { DEFAULT_HEAD, wholeNumber } from "../../options.js";
import { findName } from "../../rev.js";
import { withSideOptions } from "../changes/merge.js";
import { type TransferOptions, transfer } from "./copy.js";
import { TOKEN_VARIABLE } from "./token.js";

const parseDepth = (text: string): number => (text === "all" ? Infinity : wholeNumber(1)(text));

/** The options that `clone` shares with `push` and `pull`. */
export function addCopyOptions(command: Command): Command {
  return command
    .option("--depth <count|all>", "bring only the values of this many of the newest commits", parseDepth)
    .option("--timeout <seconds>", "how long the other store may stay silent", wholeNumber(1))
    .option("--token-file <file>", `holds the token for a server (default: $${TOKEN_VARIABLE})`);
}

function define(program: Command, name: string, other: string, description: string): Command {
  const command = program
    .command(name)
    .description(description)
    .argument(`<${other}>`, "the other store: a folder or a URL")
    .option("--head <name>", "the head or tag to copy", DEFAULT_HEAD)
    .option("--as <name>", "the head to move, if it has another name")
    .addOption(program.createOption("--all", "copy every head and tag").conflicts(["head", "as"]))
    .option("--force", "move the head even if that drops commits");
  return addCopyOptions(command);
}

export const addPush: AddCommand = (program, context) => {
  define(program, "push", "target", "copy what another store lacks of a head, and fast-forward it there").action(
    async (target: string, options: TransferOptions) => {
      checkDistinct(context, target);
      const from = await context.openStore();
      // Before the target is made, so that a mistake leaves no empty store there.
      if (!options.all && !isHashText(options.head)) await findName(from, options.head);
      const to = await context.openStore({ create: true, tokenFile: options.tokenFile }, target);
      await transfer(
        context,
        from,
        to,
        options,
        "Run pull --merge and push again, or drop the target's commits with --force",
      );
    },
  );
};

export const addPull: AddCommand = (program, context) => {
  const command = define(program, "pull", "source", "copy what this store lacks of a head, and fast-forward it");
  withSideOptions(command)
    .addOption(
      command.createOption("--merge", "merge the two heads if they have diverged").conflicts(["force", "trust"]),
    )
    .option(
      "--trust <key>",
      "take only a commit that this public key signed; repeat it for more keys",
      (key, keys: string[] = []) => [...keys, key],
    )
    .option("--threshold <count>", "how many of the trusted keys must have signed (default: 1)", wholeNumber(1))
    .action(async (source: string, options: TransferOptions) => {
      checkDistinct(context, source);
      const { trust: keys, threshold } = options;
      if ((options.ours || options.theirs) && !options.merge)
        throw new InvalidValueError("--ours and --theirs need --merge");
      if (keys === undefined && threshold !== undefined) throw new InvalidValueError("--threshold needs --trust");
      // Before the store is made, so that a mistyped key leaves no empty store.
      if (keys !== undefined) toQuorum({ keys, threshold });
      const from = await context.openStore({ tokenFile: options.tokenFile }, source);
      const to = await context.openStore({ create: true });
      await transfer(context, from, to, options, "Merge them with --merge, or drop this store's commits with --force");
    });
};

export function checkDistinct({ location }: Context, other: string): void {
  if (other.includes("://") || resolve(other) !== resolve(location)) return;
  throw new InvalidValueError(`${other} is the store in use: name another, or choose another with --store`);
}
