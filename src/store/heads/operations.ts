import type { Cell } from "../../cells/cell.js";
import { resolve } from "../../cells/loading/resolve.js";
import type { Digest, Hash } from "../../encoding/hash.js";
import { ConflictError, InvalidValueError, MissingCellError, StoreError } from "../../errors.js";
import { rootCell } from "../../structures/values/value-api.js";
import type { Storage } from "../context.js";
import type { LongCallOptions } from "../progress.js";
import { loadCommit, loadCommitValue } from "../read/load.js";
import { persist } from "../write/persist.js";
import { type Commit, CommitCell, type CommitId, checkMessage } from "./commit.js";
import { checkExpected, contend, deleteIfDamaged, findCommitId, moveHead, readHead } from "./heads.js";

export interface UpdateOptions extends LongCallOptions {
  readonly message?: string;
}

export interface HeadOptions {
  /** The commit that the head must be at, or `null` if it must not exist yet. Otherwise the call throws `ConflictError`. */
  readonly expect?: CommitId | null;
}

export interface CommitOptions extends UpdateOptions, HeadOptions {}

/** Hashing a relaxed tree reads the neighbours of its edits, so it may have to wait. */
function hashed(root: Cell): Promise<Hash> {
  return resolve(() => root.hash);
}

export async function putValue(storage: Storage, root: Cell, options: LongCallOptions): Promise<Hash> {
  const hash = await hashed(root);
  await storage.write((port) => persist(port, storage.source, root, options, (cells) => port.put(cells)));
  return hash;
}

/** Stores a value under a new commit, and moves the head there from the first of `parents`, unless it has moved on. */
export async function tryCommit(
  storage: Storage,
  name: string,
  root: Cell,
  parents: readonly CommitCell[],
  options: UpdateOptions,
): Promise<Commit | undefined> {
  const commit = CommitCell.after(parents, (await hashed(root)).digest, checkMessage(options.message ?? ""));
  const isMoved = await storage.write(async (port) => {
    // A parent can have lost its head and been collected since it was read, and no stored cell may link to nothing.
    if ((await port.has(parents.map((parent) => parent.digest))).includes(false)) return false;
    return persist(port, storage.source, root, options, (cells) => {
      const own = { hash: commit.hash, bytes: commit.encode() };
      return moveHead(storage, port, name, parents.at(0)?.digest, commit.digest, [...cells, own]);
    });
  });
  return isMoved ? commit.toCommit() : undefined;
}

/** `contend` with the head's commit loaded. A cell that is missing because the head has moved on is only a lost race. */
export function contendFrom<T>(
  storage: Storage,
  name: string,
  attempt: (head: CommitCell | undefined) => Promise<T | undefined>,
  signal?: AbortSignal,
): Promise<T> {
  const guarded = async (head: Digest | undefined): Promise<T | undefined> => {
    try {
      const result = await attempt(head === undefined ? undefined : await loadCommit(storage, head));
      if (result !== undefined || head === undefined || (await storage.port.has([head]))[0]) return result;
      throw storage.source.missing(head, true);
    } catch (error) {
      if (error instanceof MissingCellError && (await readHead(storage.port, name)) !== head) return undefined;
      throw error;
    }
  };
  return contend(storage, name, guarded, signal);
}

export function commitValue(storage: Storage, name: string, root: Cell, options: CommitOptions): Promise<Commit> {
  const attempt = (head: CommitCell | undefined): Promise<Commit | undefined> => {
    checkExpected(name, options.expect, head?.digest);
    return tryCommit(storage, name, root, head ? [head] : [], options);
  };
  return contendFrom(storage, name, attempt, options.signal);
}

export function updateValue<T>(
  storage: Storage,
  name: string,
  fn: (value: T) => unknown,
  options: UpdateOptions,
): Promise<Commit> {
  const attempt = async (head: CommitCell | undefined): Promise<Commit | undefined> => {
    const value = head && (await loadCommitValue<T>(storage, head));
    const result = await resolve(() => fn(value as T)).catch((cause: unknown) => {
      if (head !== undefined || !(cause instanceof TypeError) || !/undefined/.test(cause.message)) throw cause;
      const advice = "commit a first value, or give the parameter a default";
      throw new InvalidValueError(
        `There is no head ${JSON.stringify(name)}, so the function got undefined: ${advice}`,
        [],
        { cause },
      );
    });
    const root = rootCell(result);
    if (head?.value === (await hashed(root)).digest) return head.toCommit();
    return tryCommit(storage, name, root, head ? [head] : [], options);
  };
  return contendFrom(storage, name, attempt, options.signal);
}

export async function branch(storage: Storage, name: string, id: CommitId, { expect }: HeadOptions): Promise<Commit> {
  const target = await findCommitId(storage.port, id);
  if (target === undefined) throw new InvalidValueError(`There is no head ${JSON.stringify(id)} to branch from`);
  return contend(storage, name, (head) =>
    storage.write(async (port) => {
      checkExpected(name, expect, head);
      if (expect === undefined && head !== undefined && head !== target) {
        throw new ConflictError(`The head ${JSON.stringify(name)} exists: to move it, pass its commit as expect`);
      }
      const commit = await loadCommit(storage, target);
      await loadCommitValue(storage, commit);
      return (await moveHead(storage, port, name, head, target)) ? commit.toCommit() : undefined;
    }),
  );
}

export async function deleteHead(storage: Storage, name: string, { expect }: HeadOptions): Promise<boolean> {
  const attempt = async (head: Digest | undefined): Promise<boolean | undefined> => {
    checkExpected(name, expect, head);
    if (head === undefined) return false;
    return (await storage.write((port) => moveHead(storage, port, name, head, undefined))) || undefined;
  };
  try {
    return await contend(storage, name, attempt);
  } catch (error) {
    if (error instanceof StoreError && expect === undefined && (await deleteIfDamaged(storage, name))) return true;
    throw error;
  }
}
