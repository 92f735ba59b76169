import { compareText } from "../../encoding/bytes.js";
import { type Digest, Hash, isHashText } from "../../encoding/hash.js";
import { ConflictError, StoreError } from "../../errors.js";
import type { StoredCell } from "../backend.js";
import type { CheckedBackend } from "../checked-backend.js";
import type { StoreContext } from "../context.js";
import { loadCommit } from "../read/load.js";
import { retry, TryAgain } from "../retry.js";
import { type CommitCell, type CommitId, toCommitId } from "./commit.js";
import { checkName, isName, isRecordName } from "./names.js";

/* A backend holds each head as the text of its commit's CID. */

function parseHead(name: string, text: string): Digest | StoreError {
  if (isHashText(text)) return Hash.parse(text).digest;
  return new StoreError(`The head ${JSON.stringify(name)} is damaged: it does not hold a hash`);
}

function orThrow(head: Digest | StoreError): Digest {
  if (head instanceof StoreError) throw head;
  return head;
}

function toText(digest: Digest | undefined): string | undefined {
  return digest === undefined ? undefined : Hash.fromDigest(digest).toString();
}

export async function readHead(backend: CheckedBackend, name: string): Promise<Digest | undefined> {
  const text = await backend.getHead(checkName(name));
  return text === undefined ? undefined : orThrow(parseHead(name, text));
}

/** Every head, in the order of the names, with an error in the place of one that is damaged. */
export async function listHeads(backend: CheckedBackend): Promise<[string, Digest | StoreError][]> {
  const heads = (await backend.listHeads()).filter(([name]) => !isRecordName(name));
  return heads.sort(([a], [b]) => compareText(a, b)).map(([name, text]) => [name, parseHead(name, text)]);
}

/** Every head, in the order of the names. */
export async function readHeads(backend: CheckedBackend): Promise<Map<string, Digest>> {
  return new Map((await listHeads(backend)).map(([name, head]) => [name, orThrow(head)]));
}

/** Where a head is, if there is such a head, or the id that is given. */
export async function findCommitId(backend: CheckedBackend, nameOrId: CommitId): Promise<Digest | undefined> {
  return isName(nameOrId) ? readHead(backend, nameOrId) : toCommitId(nameOrId).digest;
}

/** The commit that a head is at, if there is such a head, or the commit with an id. */
export async function findCommit(context: StoreContext, nameOrId: CommitId): Promise<CommitCell | undefined> {
  const digest = await findCommitId(context.backend, nameOrId);
  return digest === undefined ? undefined : loadCommit(context, digest);
}

/**
 * Writes `cells`, and then moves a head if it is at `expected`. Call it within `StoreContext.write`, once the commit `next`,
 * its ancestors and its value are stored or among `cells`.
 */
export async function moveHead(
  context: StoreContext,
  backend: CheckedBackend,
  name: string,
  expected: Digest | undefined,
  next: Digest | undefined,
  cells: readonly StoredCell[] = [],
): Promise<boolean> {
  const isMoved = await backend.putAndSwap(cells, name, toText(expected), toText(next));
  if (isMoved) for (const wake of context.shared.watchers) wake(name);
  return isMoved;
}

/** Deletes a head that does not hold a hash, which no other call can read or move, and says whether it did. */
export async function deleteIfDamaged(context: StoreContext, name: string): Promise<boolean> {
  const text = await context.backend.getHead(checkName(name));
  return text !== undefined && !isHashText(text) && context.write((backend) => backend.swapHead(name, text, undefined));
}

/** Throws unless a head is where the caller expects, if the caller says. */
export function checkExpected(name: string, expect: CommitId | null | undefined, found: Digest | undefined): void {
  if (expect === undefined) return;
  const expected = expect === null ? undefined : toCommitId(expect).digest;
  if (expected === found) return;
  const is = found === undefined ? "does not exist" : `is at ${toText(found)}`;
  const wanted = expected === undefined ? "not to exist" : `at ${toText(expected)}`;
  throw new ConflictError(`The head ${JSON.stringify(name)} ${is}, and was expected ${wanted}`);
}

/**
 * Calls `attempt` with a head's commit until it gives a result. It gives `undefined` if it lost the race to move the
 * head. Calls in this process take turns, so only another process can make one lose.
 */
export function retryOnHeadRace<T>(
  context: StoreContext,
  name: string,
  attempt: (head: Digest | undefined) => Promise<T | undefined>,
  signal?: AbortSignal,
): Promise<T> {
  const once = async (): Promise<T | TryAgain> =>
    (await attempt(await readHead(context.backend, name))) ?? new TryAgain();
  return context.shared.headLocks.run(checkName(name), () => retry({ firstMs: 1, maxMs: 64, signal }, once));
}
