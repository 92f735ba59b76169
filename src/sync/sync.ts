import type { Digest } from "../encoding/hash.js";
import { InvalidValueError, MissingCellError } from "../errors.js";
import type { CommitId } from "../store/heads/commit.js";
import { checkTagRules } from "../store/heads/heads.js";
import { checkName, isName } from "../store/heads/names.js";
import { withCommit } from "../store/heads/outcome.js";
import { internalsOf } from "../store/internals.js";
import { type LongCallOptions, ProgressTracker } from "../store/progress.js";
import type { Store } from "../store/store.js";
import { checkTimeout } from "../store/waiting.js";
import { isBehind } from "./ancestry.js";
import { chooseCopier } from "./delta-copier.js";
import { EpochChangedError, MAX_ASKED, type Peer } from "./peer.js";
import { peerOf } from "./peer-of.js";
import { checkDepth, copyPlan, findStart, makePlan, type Plan } from "./plan.js";
import { SignatureTransfer } from "./signature-transfer.js";
import { type SyncResult, TransferWriter } from "./transfer-writer.js";
import { quorumOfSync, type Trust } from "./trust.js";

export interface SyncOptions extends LongCallOptions {
  /** How many of the newest commits bring their values. The commits themselves all come. All by default. */
  readonly depth?: number;
  /** Moves the target's head even if that drops commits of its own. */
  readonly force?: boolean;
  /** The head to move in the target. By default it has the source's name, and a sync by hash moves none. */
  readonly as?: string;
  /** How many milliseconds to wait for one answer from a store: 30,000, or for a server what `connect` was given. */
  readonly timeout?: number;
  /**
   * Copies only up to the newest commit that these keys signed, which must descend from the target's head unless
   * `force` is set. Otherwise the call throws `UntrustedError`, and copies nothing.
   */
  readonly trust?: Trust;
}

/** How many times a sync starts again because a collection took cells that it relied on. */
const MAX_RESTARTS = 8;

const ADVICE =
  'To merge, sync it with { as: "theirs" } into the store that is to merge, and call mergeHeads there. ' +
  "To drop the target's commits, pass { force: true }";

/**
 * Copies what `to` lacks of a head, a tag, a commit or a value, checks each new cell, and then fast-forwards the head.
 * A head that is ahead stays, and one that has diverged throws `ConflictError`. If the call is cut short, the next
 * carries on from what was written. Costs the cells that are new, and their children.
 */
export async function sync(
  from: Store,
  to: Store,
  nameOrHash: CommitId,
  options: SyncOptions = {},
): Promise<SyncResult> {
  checkDepth(options.depth);
  checkTimeout(options.timeout);
  const name = options.as ?? (isName(nameOrHash) ? nameOrHash : undefined);
  if (name !== undefined) checkName(name);
  const quorum = quorumOfSync(options);
  if (quorum && !isName(nameOrHash)) throw new InvalidValueError("trust takes a head's name: a hash has no signatures");
  const writer = new TransferWriter(options);
  const { track } = internalsOf(to);
  await internalsOf(from).ready();
  return track(async () => {
    const [source, target] = [peerOf(from, options), peerOf(to, options)];
    const signatures = isName(nameOrHash) ? new SignatureTransfer(source, target, nameOrHash, name, quorum) : undefined;
    const job = { source, target, nameOrHash, name, writer, signatures, options };
    try {
      await transferBesideGc(job);
      const skippedSignatures = await signatures?.write();
      return skippedSignatures ? { ...writer.result, skippedSignatures } : writer.result;
    } catch (error) {
      throw signatures ? signatures.explain(error) : error;
    } finally {
      await Promise.all([source.end(), target.end()]);
    }
  });
}

/** Repeats an attempt that lost the race for the head, or lost cells to a collection on either side. */
async function transferBesideGc(job: Transfer): Promise<void> {
  for (let restarts = 0, leasesReads = false; ; job.writer.clear()) {
    const hasSourceSwept = await job.source.watchForSweep();
    try {
      if (await transfer({ ...job, leasesReads })) return;
    } catch (error) {
      const isPruned = error instanceof MissingCellError && (await hasSourceSwept());
      if (!(isPruned || error instanceof EpochChangedError) || ++restarts > MAX_RESTARTS) throw error;
      leasesReads ||= isPruned;
    }
  }
}

/** Whether the source has a value that an earlier, shallow transfer left out of these commits' history. See Note [Gaps]. */
async function canFillGaps({ source, target }: Transfer, commits: readonly Digest[], name?: string): Promise<boolean> {
  const gaps = commits.length === 0 ? [] : await target.gaps(commits.slice(0, MAX_ASKED), name);
  return gaps.length > 0 && (await source.has(gaps)).includes(true);
}

interface Transfer {
  readonly source: Peer;
  readonly target: Peer;
  readonly nameOrHash: CommitId;
  /** The head to move. */
  readonly name: string | undefined;
  readonly writer: TransferWriter;
  /** Absent in a sync by hash. */
  readonly signatures: SignatureTransfer | undefined;
  readonly options: SyncOptions;
  /** Whether the source is asked to keep what is to be read. That costs requests, so it is only for a source that prunes. */
  readonly leasesReads?: boolean;
}

/**
 * One attempt, which gives false if another writer moved the head first. It takes no lock on the source, and none on
 * the target while it reads, so syncs in opposite directions cannot deadlock.
 */
async function transfer(job: Transfer): Promise<boolean> {
  const { source, target, nameOrHash, name: wanted, writer, signatures, options } = job;
  const { depth, force } = options;
  await target.begin();
  const [{ start: newest, tag }, found] = await Promise.all([
    findStart(source, nameOrHash),
    wanted && target.head(wanted),
  ]);
  // A tag arrives as a tag, unless `as` gives another name, which is then a head.
  const name = tag !== undefined && wanted === nameOrHash ? tag : wanted;
  const head = name === wanted ? found : await target.head(name as string);
  const start = (await signatures?.prepare(newest, tag !== undefined, force ? undefined : head)) ?? newest;
  if (name !== undefined) await checkTagRules((root) => target.head(root), name, head, start);
  const planFor = (reach: number): Promise<Plan> =>
    makePlan(source, target, { start, head, reach }, new ProgressTracker("listing", options));
  const newer = start === head && (depth ?? 1) === 1 ? undefined : await planFor(depth ?? 1);
  const fills = depth === undefined && (await canFillGaps(job, newer?.borders ?? [start], name));
  const plan = fills ? await planFor(Infinity) : newer;
  if (plan === undefined) return true;
  if (job.leasesReads) await source.keep([start, ...plan.commits.slice(1 - MAX_ASKED).map(({ value }) => value)]);
  if (plan.root !== undefined && name !== undefined) {
    throw new InvalidValueError(
      `Only a commit can move the head ${JSON.stringify(name)}, and ${nameOrHash} is not one`,
    );
  }
  const mustMove =
    name !== undefined &&
    (force ? start !== head : await isBehind(target, { name, head, next: start }, plan.common, ADVICE));

  const shared =
    head === undefined ? plan.common : plan.common.includes(head) ? [head, ...plan.common] : [...plan.common, head];
  const { copier, base } = await chooseCopier(source, target, shared, () => writer.flush(target));
  for await (const cells of copyPlan(plan, copier, depth, base)) await writer.add(target, cells);
  const isMoved = await writer
    .flush(target, mustMove ? { name, expected: head, next: start } : undefined)
    .catch((error: unknown) => {
      throw plan.first ? withCommit(error, plan.first.toCommit()) : error;
    });
  if (mustMove && !isMoved) return false;
  // This notes how far the history has been searched for gaps. A failure costs only a longer search next time.
  if (depth === undefined && name !== undefined) await target.gaps([start], name).catch(() => {});
  return true;
}
