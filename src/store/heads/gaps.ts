import type { Digest } from "../../encoding/hash.js";
import type { CheckedBackend } from "../checked-backend.js";
import type { StoreContext } from "../context.js";
import { digestsFromText, digestsToText } from "../gc/digest-text.js";
import { loadCommit } from "../read/load.js";
import type { CommitCell } from "./commit.js";
import { ancestors } from "./history.js";
import { gapsRecord, isRecordName, oldShallowRecord, SHALLOW_RECORD } from "./names.js";

/*
 * Note [Gaps]
 *
 * A sync stops at the commits that the target has, so it does not notice older ones whose values are absent. A store
 * that receives a commit without its value, by any route, sets the record `.shallow`. A sync with no depth then asks
 * it for the newest gaps in the history, and goes through all of that history if the source can fill one. A record
 * for each head holds the commit that was last searched from, and the gaps found there. So a search costs only the
 * commits that are new, and values that gc drops afterwards are not fetched again.
 */

/** How many gaps a search looks for. */
export const MAX_GAPS = 32;

/** How many values one request asks about. */
const CHECK_BATCH = 128;

export async function markShallow(backend: CheckedBackend): Promise<void> {
  if ((await backend.getHead(SHALLOW_RECORD)) === undefined) await backend.swapHead(SHALLOW_RECORD, undefined, "1");
}

/** Whether the store has received a commit without its value. Version 1.0 recorded that for the head alone. */
export async function isShallow(backend: CheckedBackend, name: string | undefined): Promise<boolean> {
  const records = name === undefined ? [SHALLOW_RECORD] : [SHALLOW_RECORD, oldShallowRecord(name)];
  return (await Promise.all(records.map((record) => backend.getHead(record)))).some((text) => text !== undefined);
}

/** The newest absent values in the history of `starts`, to which the head `name` is to lead. See Note [Gaps]. */
export async function findGaps(
  context: StoreContext,
  starts: readonly Digest[],
  name: string | undefined,
): Promise<Digest[]> {
  const { backend } = context;
  if (starts.length === 0 || !(await isShallow(backend, name))) return [];
  const commits = await Promise.all(starts.map((start) => loadCommit(context, start)));
  const record = name === undefined || isRecordName(name) ? undefined : gapsRecord(name);
  const text = record && (await backend.getHead(record));
  const [searched, ...known] = digestsFromText(text ?? "") ?? [];
  const left = await absentOf(backend, known);
  // A list that was cut off at its limit says nothing of older commits, once some of it has been filled.
  const isUsable = known.length < MAX_GAPS || left.length === known.length;
  const gaps = await search(backend, commits, isUsable ? searched : undefined, left);
  const next = digestsToText([starts[0], ...gaps]);
  if (record !== undefined && next !== text) await backend.swapHead(record, text, next);
  return gaps;
}

export async function absentOf(backend: CheckedBackend, values: readonly Digest[]): Promise<Digest[]> {
  const isPresent = await backend.has(values);
  return values.filter((_, i) => !isPresent[i]);
}

/** Walks back from `starts`, as far as `searched` and its ancestors, whose gaps are `known`. */
async function search(
  backend: CheckedBackend,
  starts: readonly CommitCell[],
  searched: Digest | undefined,
  known: readonly Digest[],
): Promise<Digest[]> {
  const gaps = new Set<Digest>();
  const values: Digest[] = [];
  const check = async (): Promise<void> => {
    for (const value of await absentOf(backend, values.splice(0))) gaps.add(value);
  };
  /** The commits still to come, each with whether `searched` reaches it. */
  const frontier = new Map(starts.map((start) => [start.digest, false]));
  let hasMetSearched = false;
  for await (const { digest, value, parents } of ancestors(starts)) {
    const isOld = digest === searched || frontier.get(digest) === true;
    hasMetSearched ||= isOld;
    frontier.delete(digest);
    for (const { knownDigest } of parents) frontier.set(knownDigest, isOld || frontier.get(knownDigest) === true);
    if (!isOld && values.push(value) === CHECK_BATCH) await check();
    if (gaps.size >= MAX_GAPS || ![...frontier.values()].includes(false)) break;
  }
  await check();
  if (hasMetSearched) for (const value of known) gaps.add(value);
  return [...gaps].slice(0, MAX_GAPS);
}
