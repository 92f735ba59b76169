import { compareText } from "../../encoding/bytes.js";
import { type Digest, Hash, isHashText } from "../../encoding/hash.js";
import { ConflictError, StoreError } from "../../errors.js";
import type { StoredCell } from "../backend.js";
import type { CheckedBackend } from "../checked-backend.js";
import type { StoreContext } from "../context.js";
import { loadCommit } from "../read/load.js";
import { type CommitCell, type CommitId, toCommitId } from "./commit.js";
import {
  checkName,
  checkRootName,
  gapsRecord,
  isName,
  isRecordName,
  isRootName,
  oldShallowRecord,
  signaturesRecord,
  tagNameOf,
  tagRecord,
} from "./names.js";

/* A root is a head or a tag. A backend holds each as the text of its commit's CID, and a tag under its record's name. */

/** A backend's heads and records. */
export type Entries = readonly (readonly [name: string, value: string])[];

function parseHead(name: string, text: string): Digest | StoreError {
  const tag = tagNameOf(name);
  if (tag === undefined && isRecordName(name)) {
    return new StoreError(`The tag ${JSON.stringify(name)} has a later format: upgrade merkle-cells`);
  }
  if (isHashText(text)) return Hash.parse(text).digest;
  return new StoreError(
    `The ${tag === undefined ? "head" : "tag"} ${JSON.stringify(tag ?? name)} is damaged: it does not hold a hash`,
  );
}

function orThrow(head: Digest | StoreError): Digest {
  if (head instanceof StoreError) throw head;
  return head;
}

function toText(digest: Digest | undefined): string | undefined {
  return digest === undefined ? undefined : Hash.fromDigest(digest).toString();
}

export async function readHead(backend: CheckedBackend, name: string): Promise<Digest | undefined> {
  return readRoot(backend, checkName(name));
}

/** Where a head is, or a tag, given by its record's name. */
export async function readRoot(backend: CheckedBackend, name: string): Promise<Digest | undefined> {
  const text = await backend.getHead(checkRootName(name));
  return text === undefined ? undefined : orThrow(parseHead(name, text));
}

/** Every head and tag, or those that pass `isWanted`, in the order of the names. A damaged one has an error in its place. */
export async function listRoots(
  backend: CheckedBackend,
  isWanted = isRootName,
): Promise<[string, Digest | StoreError][]> {
  return parseRoots(await backend.listHeads(), isWanted);
}

function parseRoots(entries: Entries, isWanted: (name: string) => boolean): [string, Digest | StoreError][] {
  const roots = entries.filter(([name]) => isWanted(name));
  return roots.sort(([a], [b]) => compareText(a, b)).map(([name, text]) => [name, parseHead(name, text)]);
}

/** `listRoots`, but it throws if one is damaged. */
export async function readRoots(backend: CheckedBackend, isWanted = isRootName): Promise<Map<string, Digest>> {
  return rootsAmong(await backend.listHeads(), isWanted);
}

/** `readRoots`, of entries that have been listed already. */
export function rootsAmong(entries: Entries, isWanted = isRootName): Map<string, Digest> {
  return new Map(parseRoots(entries, isWanted).map(([name, root]) => [name, orThrow(root)]));
}

/** Every head, in the order of the names. */
export function readHeads(backend: CheckedBackend): Promise<Map<string, Digest>> {
  return readRoots(backend, (name) => !isRecordName(name));
}

/** Where the head with this name is, or else the tag, if there is one, or the id that is given. */
export async function findCommitId(backend: CheckedBackend, nameOrId: CommitId): Promise<Digest | undefined> {
  if (!isName(nameOrId)) return toCommitId(nameOrId).digest;
  return (await readHead(backend, nameOrId)) ?? readRoot(backend, tagRecord(nameOrId));
}

/** The commit that `findCommitId` finds. */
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
  if (next !== undefined) await checkTagRules((root) => backend.getHead(root), name, expected, next);
  const isMoved = await backend.putAndSwap(cells, name, toText(expected), toText(next));
  if (isMoved) for (const wake of context.shared.watchers) wake(name);
  // The head is gone even if this fails, so the call must not.
  if (isMoved && next === undefined) await deleteRecordsOf(backend, name).catch(() => {});
  return isMoved;
}

async function deleteRecordsOf(backend: CheckedBackend, name: string): Promise<void> {
  for (const record of [gapsRecord(name), oldShallowRecord(name), signaturesRecord(name)]) {
    const text = await backend.getHead(record);
    if (text !== undefined) await backend.swapHead(record, text, undefined);
  }
}

/** A tag never moves, and a new head or tag does not take a name that the other kind has. */
export async function checkTagRules(
  read: (name: string) => Promise<string | undefined>,
  name: string,
  expected: Digest | undefined,
  next: Digest,
): Promise<void> {
  const tag = tagNameOf(name);
  const shown = JSON.stringify(tag ?? name);
  if (expected !== undefined) {
    if (tag === undefined || expected === next) return;
    throw new ConflictError(`The tag ${shown} is at ${toText(expected)}, and a tag does not move: delete it first`);
  }
  if ((await read(tag ?? tagRecord(name))) === undefined) return;
  throw new ConflictError(
    tag === undefined
      ? `${shown} is a tag, and a tag does not move: choose another name for the head, or delete the tag`
      : `${shown} is a head: choose another name for the tag`,
  );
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
