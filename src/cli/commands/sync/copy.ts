import type { Hash } from "../../../encoding/hash.js";
import { ConflictError, UntrustedError } from "../../../errors.js";
import type { Store } from "../../../store/store.js";
import { DivergedError } from "../../../sync/ancestry.js";
import { sync } from "../../../sync/sync.js";
import type { SyncResult } from "../../../sync/transfer-writer.js";
import type { Context } from "../../context.js";
import { formatBytes, formatCount } from "../../format.js";
import { findName } from "../../rev.js";
import { mergeInto, type SideOptions } from "../changes/merge.js";

export interface TransferOptions extends SideOptions {
  readonly all?: boolean;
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

/** What was copied for one head or tag. */
interface Copied extends SyncResult {
  readonly head: string;
  readonly commit: Hash;
  readonly value: Hash;
}

function describe({ head, commit, cells, bytes }: Copied): string {
  const amount = cells === 0 ? "nothing to copy" : `${formatCount(cells, "cell")}, ${formatBytes(bytes)}`;
  return `${head} is at ${commit}: ${amount}`;
}

export async function transfer(
  context: Context,
  from: Store,
  to: Store,
  options: TransferOptions,
  advice: string,
): Promise<void> {
  if (options.all) return transferAll(context, from, to, options, advice);
  const copied = await copy(context, from, to, options, advice);
  await context.result(copied, describe(copied));
}

/** A head that has diverged or is not trusted fails the command, and does not stop the others. */
export async function transferAll(
  context: Context,
  from: Store,
  to: Store,
  options: TransferOptions,
  advice: string,
): Promise<void> {
  const [heads, tags] = [await from.heads(), await from.tags()];
  const result = { heads: [] as Copied[], tags: [] as Copied[], refused: [] as string[] };
  for (const [i, head] of [...heads.keys(), ...tags.keys()].entries()) {
    const isTag = i >= heads.size;
    try {
      // Version 1.0 does not see tags, so it can give a head the name of one. The name then stands for the head.
      if (isTag && heads.has(head)) {
        throw new ConflictError(`The tag ${JSON.stringify(head)} was not copied, since a head has its name`);
      }
      const copied = await copy(context, from, to, { ...options, head }, advice);
      (isTag ? result.tags : result.heads).push(copied);
    } catch (error) {
      if (!(error instanceof ConflictError || error instanceof UntrustedError)) throw error;
      context.warn(error.message);
      context.exitCode = 1;
      result.refused.push(head);
    }
  }
  const lines = [...result.heads.map(describe), ...result.tags.map((tag) => `tag ${describe(tag)}`)];
  await context.result(result, ...(heads.size + tags.size === 0 ? ["There are no heads or tags to copy"] : lines));
}

async function copy(
  context: Context,
  from: Store,
  to: Store,
  options: TransferOptions,
  advice: string,
): Promise<Copied> {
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
    // With --all, the JSON output is one result for all the heads, which names those that were refused.
    await mergeInto(context, to, name, error.theirs, { ...options, isQuiet: options.all && context.json });
  }
  const { id, value } = await findName(to, name);
  for (const measure of result.uncheckedMeasures ?? [])
    context.warn(`Summaries of the measure ${measure} were not checked`);
  if (result.skippedSignatures) {
    const count = formatCount(result.skippedSignatures, "signature");
    context.warn(`Left out ${count}: not valid, or the target is a server of version 1.0`);
  }
  return { head: name, commit: id, value, ...result };
}
