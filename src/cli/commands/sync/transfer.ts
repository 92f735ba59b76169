import { resolve } from "node:path";
import type { Command } from "commander";
import { isHashText } from "../../../encoding/hash.js";
import { ConflictError, InvalidValueError } from "../../../errors.js";
import type { Store } from "../../../store/store.js";
import { DivergedError } from "../../../sync/ancestry.js";
import { sync } from "../../../sync/sync.js";
import type { SyncResult } from "../../../sync/transfer-writer.js";
import { toQuorum } from "../../../sync/trust.js";
import type { AddCommand, Context } from "../../context.js";
import { formatBytes, formatCount } from "../../format.js";
import { DEFAULT_HEAD, wholeNumber } from "../../options.js";
import { findName } from "../../rev.js";
import { TOKEN_VARIABLE } from "./token.js";

interface Options {
  readonly head: string;
  readonly as?: string;
  readonly depth?: number;
  readonly force?: boolean;
  readonly merge?: boolean;
  readonly trust?: string[];
  readonly threshold?: number;
  readonly timeout?: number;
  readonly tokenFile?: string;
}

const parseDepth = (text: string): number => (text === "all" ? Infinity : wholeNumber(1)(text));

function define(program: Command, name: string, other: string, description: string): Command {
  return program
    .command(name)
    .description(description)
    .argument(`<${other}>`, "the other store: a folder or a URL")
    .option("--head <name>", "the head or tag to copy", DEFAULT_HEAD)
    .option("--as <name>", "the head to move, if it has another name")
    .option("--depth <count|all>", "bring only the values of this many of the newest commits", parseDepth)
    .option("--force", "move the head even if that drops commits")
    .option("--timeout <seconds>", "how long the other store may stay silent", wholeNumber(1))
    .option("--token-file <file>", `holds the token for a server (default: $${TOKEN_VARIABLE})`);
}

export const addPush: AddCommand = (program, context) => {
  define(program, "push", "target", "copy what another store lacks of a head, and fast-forward it there").action(
    async (target: string, options: Options) => {
      checkDistinct(context, target);
      const from = await context.openStore();
      // Before the target is made, so that a mistake leaves no empty store there.
      if (!isHashText(options.head)) await findName(from, options.head);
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
  command
    .addOption(
      command.createOption("--merge", "merge the two heads if they have diverged").conflicts(["force", "trust"]),
    )
    .option(
      "--trust <key>",
      "take only a commit that this public key signed; repeat it for more keys",
      (key, keys: string[] = []) => [...keys, key],
    )
    .option("--threshold <count>", "how many of the trusted keys must have signed (default: 1)", wholeNumber(1))
    .action(async (source: string, options: Options) => {
      checkDistinct(context, source);
      const { trust: keys, threshold } = options;
      if (keys === undefined && threshold !== undefined) throw new InvalidValueError("--threshold needs --trust");
      // Before the store is made, so that a mistyped key leaves no empty store.
      if (keys !== undefined) toQuorum({ keys, threshold });
      const from = await context.openStore({ tokenFile: options.tokenFile }, source);
      const to = await context.openStore({ create: true });
      await transfer(context, from, to, options, "Merge them with --merge, or drop this store's commits with --force");
    });
};

function checkDistinct({ location }: Context, other: string): void {
  if (other.includes("://") || resolve(other) !== resolve(location)) return;
  throw new InvalidValueError(`${other} is the store in use: name another, or choose another with --store`);
}

async function transfer(context: Context, from: Store, to: Store, options: Options, advice: string): Promise<void> {
  const { head, as: name = head, depth, force, merge } = options;
  const common = { ...context.longCall(), depth, timeout: options.timeout && options.timeout * 1000 };
  const trust = options.trust && { keys: options.trust, threshold: options.threshold };
  let result: SyncResult;
  try {
    result = await sync(from, to, head, { ...common, as: name, force, trust });
  } catch (error) {
    if (!(error instanceof DivergedError)) throw error;
    if (!merge) throw new ConflictError(`${error.finding}. ${advice}`);
    result = await sync(from, to, error.theirs, common);
    await to.mergeHeads(name, error.theirs, undefined, common);
  }
  const { id, value } = await findName(to, name);
  for (const measure of result.uncheckedMeasures ?? [])
    context.warn(`Summaries of the measure ${measure} were not checked`);
  if (result.skippedSignatures) {
    const count = formatCount(result.skippedSignatures, "signature");
    context.warn(`Left out ${count}: not valid, or the target is a server of version 1.0`);
  }
  const copied =
    result.cells === 0 ? "nothing to copy" : `${formatCount(result.cells, "cell")}, ${formatBytes(result.bytes)}`;
  await context.result({ head: name, commit: id, value, ...result }, `${name} is at ${id}: ${copied}`);
}
