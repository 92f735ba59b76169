import type { Cell } from "../../cells/cell.js";
import { resolve } from "../../cells/loading/resolve.js";
import type { Digest, Hash } from "../../encoding/hash.js";
import { ConflictError, InvalidValueError, MissingCellError, StoreError } from "../../errors.js";
import { rootCell } from "../../structures/values/value-api.js";
import type { StoreContext } from "../context.js";
import type { LongCallOptions } from "../progress.js";
import { loadCommit, loadCommitValue } from "../read/load.js";
import { refuseTrust } from "../refuse-trust.js";
import { hashed } from "../write/hashing.js";
import { persist } from "../write/persist.js";
import { type Commit, CommitCell, type CommitId, checkMessage, checkTime } from "./commit.js";
import { checkExpected, deleteIfDamaged, findCommitId, moveHead, readHead } from "./heads.js";
import { OutcomeUnknownError, withCommit } from "./outcome.js";
import { retryOnHeadRace } from "./races.js";

export interface UpdateOptions extends LongCallOptions {
  readonly message?: string;
  /** The commit's time in milliseconds since 1970, by default now. The same value, parents, message and time give the same commit. */
  readonly time?: number;
}

export interface HeadOptions {
  /** The commit that the head must be at, or `null` if it must not exist yet. Otherwise the call throws `ConflictError`. */
  readonly expect?: CommitId | null;
}

export interface CommitOptions extends UpdateOptions, HeadOptions {}

export async function putValue(context: StoreContext, root: Cell, options: LongCallOptions): Promise<Hash> {
  const hash = await hashed(root);
  await context.write((backend) => persist(backend, context.loader, root, options, (cells) => backend.put(cells)));
  return hash;
}

const LOST = /* @__PURE__ */ Symbol("lost the race");

/** Stores a value under a new commit, and moves the head there from `expected`, unless it has moved on. */
export async function tryCommit(
  context: StoreContext,
  name: string,
  root: Cell,
  parents: readonly CommitCell[],
  options: UpdateOptions,
  expected = parents.at(0)?.digest,
): Promise<Commit | undefined> {
  const [message, time] = [checkMessage(options.message ?? ""), checkTime(options.time)];
  const commit = CommitCell.after(parents, (await hashed(root)).digest, message, time);
  try {
    await context.write(async (backend) => {
      // A parent may have been collected since it was read, and every link of a stored cell must resolve.
      const absent = (await backend.has(parents.map((parent) => parent.digest))).indexOf(false);
      if (absent >= 0) throw context.loader.missing(parents[absent].digest, true);
      return persist(backend, context.loader, root, options, async (cells) => {
        const own = { hash: commit.hash, bytes: commit.encode() };
        // A server stores none of these cells if the race is lost, so `persist` must not count them as stored.
        if (!(await moveHead(context, backend, name, expected, commit.digest, [...cells, own]))) throw LOST;
      });
    });
    return commit.toCommit();
  } catch (error) {
    if (error === LOST) return undefined;
    throw withCommit(error, commit.toCommit());
  }
}

/** `retryOnHeadRace` with the head's commit loaded. A cell that is missing after the head has moved counts as a lost race. */
export function retryFromHeadCommit<T>(
  context: StoreContext,
  name: string,
  attempt: (head: CommitCell | undefined) => Promise<T | undefined>,
  signal?: AbortSignal,
): Promise<T> {
  const guarded = async (head: Digest | undefined): Promise<T | undefined> => {
    try {
      return await attempt(head === undefined ? undefined : await loadCommit(context, head));
    } catch (error) {
      if (error instanceof MissingCellError && (await readHead(context.backend, name)) !== head) return undefined;
      throw error;
    }
  };
  return retryOnHeadRace(context, name, guarded, signal);
}

export function commitValue(context: StoreContext, name: string, root: Cell, options: CommitOptions): Promise<Commit> {
  const attempt = (head: CommitCell | undefined): Promise<Commit | undefined> => {
    checkExpected(name, options.expect, head?.digest);
    return tryCommit(context, name, root, head ? [head] : [], options);
  };
  return retryFromHeadCommit(context, name, attempt, options.signal);
}

export function updateValue<T>(
  context: StoreContext,
  name: string,
  fn: (value: T) => unknown,
  options: UpdateOptions,
): Promise<Commit> {
  refuseTrust(options, "update");
  const attempt = async (head: CommitCell | undefined): Promise<Commit | undefined> => {
    const value = head && (await loadCommitValue<T>(context, head));
    const result = await resolve(() => fn(value as T));
    if (result === undefined) {
      throw new InvalidValueError("The function given to update returned nothing: return the head's new value");
    }
    const root = rootCell(result);
    if (head?.value === (await hashed(root)).digest) return head.toCommit();
    return tryCommit(context, name, root, head ? [head] : [], options);
  };
  return retryFromHeadCommit(context, name, attempt, options.signal);
}

export async function branch(context: StoreContext, name: string, id: CommitId, options: HeadOptions): Promise<Commit> {
  refuseTrust(options, "branch");
  const { expect } = options;
  const target = await findCommitId(context.backend, id);
  if (target === undefined) throw new InvalidValueError(`There is no head ${JSON.stringify(id)} to branch from`);
  return retryOnHeadRace(context, name, (head) => {
    checkExpected(name, expect, head);
    if (expect === undefined && head !== undefined && head !== target) {
      throw new ConflictError(`The head ${JSON.stringify(name)} exists: to move it, pass its commit as expect`);
    }
    return tryMoveTo(context, name, head, target);
  });
}

/** Moves a head to a stored commit, unless the head is no longer at `expected`. */
export function tryMoveTo(
  context: StoreContext,
  name: string,
  expected: Digest | undefined,
  target: Digest,
): Promise<Commit | undefined> {
  return context.write(async (backend) => {
    // Under the lock, since the commit or its value may have been collected, and a head names only complete data.
    const commit = await loadCommit(context, target);
    await loadCommitValue(context, commit);
    const isMoved = await moveHead(context, backend, name, expected, target).catch((error: unknown) => {
      throw withCommit(error, commit.toCommit());
    });
    return isMoved ? commit.toCommit() : undefined;
  });
}

export async function deleteHead(context: StoreContext, name: string, { expect }: HeadOptions): Promise<boolean> {
  const attempt = async (head: Digest | undefined): Promise<boolean | undefined> => {
    checkExpected(name, expect, head);
    if (head === undefined) return false;
    return (await context.write((backend) => moveHead(context, backend, name, head, undefined))) || undefined;
  };
  try {
    return await retryOnHeadRace(context, name, attempt);
  } catch (error) {
    if (error instanceof OutcomeUnknownError) throw error;
    if (error instanceof StoreError && expect === undefined && (await deleteIfDamaged(context, name))) return true;
    throw error;
  }
}
