import { Cell, type Codec } from "../../cells/cell.js";
import type { CellReader } from "../../cells/codec/reader.js";
import type { CellWriter } from "../../cells/codec/writer.js";
import * as Kind from "../../cells/kind-numbers.js";
import { type CellLoader, NO_LOADER } from "../../cells/loading/cell-loader.js";
import { rootStub, type Stub } from "../../cells/loading/stub.js";
import { utf8Length } from "../../encoding/bytes.js";
import { type Digest, Hash, toHash } from "../../encoding/hash.js";
import { MAX_INLINE_BYTES } from "../../encoding/limits.js";
import { InvalidValueError, LimitError } from "../../errors.js";

/** One version of a head. */
export interface Commit {
  /** The hash of the commit itself. */
  readonly id: Hash;
  /** The hash of its value, which depends on the content alone. */
  readonly value: Hash;
  /** The ids of the commits before it: none for the first, and two for a merge. */
  readonly parents: readonly Hash[];
  readonly message: string;
  /** When it was made, in milliseconds since 1970, by the writer's clock or as the writer chose. */
  readonly time: number;
}

/** A commit, its id, or the text of its id. */
export type CommitId = Commit | Hash | string;

const MAX_PARENTS = 2;

/** A commit names its value by a plain hash and not by a link, so old values can be left out while every link resolves. */
export class CommitCell extends Cell {
  constructor(
    /** One more than the greatest of its parents', from 1. It orders a history without trusting clocks. */
    readonly generation: number,
    readonly time: number,
    readonly message: string,
    readonly value: Digest,
    readonly parents: readonly Stub<CommitCell>[],
  ) {
    super();
  }

  /** A commit made at `time`, or now. It links to its parents by hash alone. */
  static after(parents: readonly CommitCell[], value: Digest, message: string, time = Date.now()): CommitCell {
    const generation = Math.max(0, ...parents.map((parent) => parent.generation)) + 1;
    const links = parents.map((parent) => commitStub(parent.digest, NO_LOADER));
    return new CommitCell(generation, time, message, value, links);
  }

  write(writer: CellWriter): void {
    writer.kind(Kind.commit, 4 + this.parents.length);
    writer.integer(this.generation);
    writer.integer(this.time);
    writer.text(this.message);
    writer.digest(this.value);
    for (const parent of this.parents) writer.link(parent);
  }

  get codec(): Codec {
    return commitCodec;
  }

  toCommit(): Commit {
    const parents = Object.freeze(this.parents.map((parent) => Hash.fromDigest(parent.knownDigest)));
    const { hash: id, message, time } = this;
    return Object.freeze({ id, value: Hash.fromDigest(this.value), parents, message, time });
  }
}

export const commitCodec: Codec<CommitCell> = {
  kind: Kind.commit,
  read(reader: CellReader, fields: number): CommitCell {
    if (fields < 4 || fields > 4 + MAX_PARENTS)
      reader.fail(`a commit has four fields and up to ${MAX_PARENTS} parents`);
    const generation = reader.uint();
    const time = reader.integer();
    const message = reader.text(MAX_INLINE_BYTES);
    const value = reader.digest();
    const parents = Array.from({ length: fields - 4 }, () => reader.stub<CommitCell>(parentClaim));
    for (const parent of parents) parent.height = generation;
    if (parents[1] && parents[0].knownDigest === parents[1].knownDigest) reader.fail("a commit's parents are the same");
    const check = (): void => {
      if (generation !== Math.max(0, ...parents.map((parent) => parent.load().generation)) + 1)
        reader.fail(GENERATION_RULE);
    };
    if (parents.length === 0) check();
    else reader.deferred?.checks.push(check);
    return new CommitCell(generation, time, message, value, parents);
  },
};

const GENERATION_RULE = "a commit's generation is not one more than the greatest of its parents'";

function commitClaim(cell: Cell): string | undefined {
  return cell instanceof CommitCell ? undefined : "a value or node stands where a commit must";
}

function parentClaim(cell: Cell, stub: Stub): string | undefined {
  return commitClaim(cell) ?? ((cell as CommitCell).generation < stub.height ? undefined : GENERATION_RULE);
}

export function commitStub(digest: Digest, loader: CellLoader): Stub<CommitCell> {
  return rootStub(digest, loader, commitClaim);
}

export function toCommitId(commit: CommitId): Hash {
  return toHash(typeof commit === "object" && commit !== null && "id" in commit ? commit.id : commit);
}

/** The hash of a value. A commit holds two hashes, so the caller must say which is meant. */
export function toValueHash(hash: Hash | string): Hash {
  if (typeof hash === "object" && hash !== null && "id" in hash && "value" in hash) {
    throw new InvalidValueError("Expected the hash of a value, and not a commit: pass commit.value");
  }
  return toHash(hash);
}

export function checkTime(time: number | undefined): number | undefined {
  if (time === undefined) return undefined;
  // Adding zero turns -0 into the 0 that is stored.
  if (Number.isSafeInteger(time)) return time + 0;
  const advice = (time as unknown) instanceof Date ? "call getTime() on the Date" : `not ${String(time)}`;
  throw new InvalidValueError(`A commit's time is a whole number of milliseconds since 1970: ${advice}`);
}

export function checkMessage(message: string): string {
  if (typeof message !== "string" || !message.isWellFormed())
    throw new InvalidValueError("A commit's message is well-formed text");
  if (utf8Length(message) > MAX_INLINE_BYTES)
    throw new LimitError(`A commit's message has at most ${MAX_INLINE_BYTES} bytes`);
  return message;
}
