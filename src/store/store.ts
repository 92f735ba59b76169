import { resolve } from "../cells/loading/resolve.js";
import type { Storable, Value } from "../cells/values/types.js";
import { type Digest, Hash } from "../encoding/hash.js";
import { type ProveOptions, prove } from "../proofs/prove.js";
import type { Collection } from "../structures/base/collection.js";
import type { Pieces } from "../structures/blob/blob.js";
import type { OnConflict } from "../structures/merge/conflicts.js";
import { checkPath } from "../structures/path/path.js";
import type { AsyncSource, Mapper } from "../structures/values/to-slot.js";
import { rootCell } from "../structures/values/value-api.js";
import type { Backend } from "./backend.js";
import type { Metrics } from "./checked-backend.js";
import { StoreContext, type StoreOptions } from "./context.js";
import { collectGarbage, type GcOptions, type GcResult } from "./gc/gc.js";
import { type Commit, type CommitId, toValueHash } from "./heads/commit.js";
import { findCommit, readHead, readHeads } from "./heads/heads.js";
import { ancestors } from "./heads/history.js";
import {
  branch,
  type CommitOptions,
  commitValue,
  deleteHead,
  type HeadOptions,
  putValue,
  type UpdateOptions,
  updateValue,
} from "./heads/operations.js";
import { commitsChanging, type LogOptions, partAtPath } from "./heads/path-history.js";
import { createTag, deleteTag, readTags } from "./heads/tags.js";
import { watchHead } from "./heads/watch.js";
import { type MergeHeadsOptions, mergeHeads } from "./merge/merge-heads.js";
import type { LongCallOptions } from "./progress.js";
import { loadCommit, loadCommitValue, loadRoot, loadValue, preload } from "./read/load.js";
import { refuseTrust } from "./refuse-trust.js";
import { readStats, type Stats } from "./stats.js";
import { type Verification, verify } from "./verify/verify.js";
import { StoreBuilder } from "./write/build/store-builder.js";
import { streamBlob } from "./write/build/stream-blob.js";
import { writeStream } from "./write/stream-writer.js";

export type { Stats };

export interface VerifyOptions extends LongCallOptions {
  /** A store to copy the missing and damaged cells from. Each copy is checked against its hash. */
  readonly repairFrom?: Store;
}

/** Keeps values by their hashes, and the history of named heads, in a backend. */
export class Store {
  /** Running counts of the cells read from and written to the backend. */
  readonly metrics: Readonly<Metrics>;

  /** @internal */
  readonly context: StoreContext;

  /** A store over a backend of your own. The first call checks its format version. O(1). */
  constructor(backend: Backend, options: StoreOptions = {}) {
    refuseTrust(options, "Opening a store");
    this.context = new StoreContext(backend, options);
    this.metrics = this.context.backend.state.metrics;
  }

  /** Stores a value and gives its hash. `gc` keeps it only if a head reaches it. Costs the cells that are new. */
  async put<T>(value: Storable<T>, options: LongCallOptions = {}): Promise<Hash> {
    const root = rootCell(value);
    return this.context.track(() => putValue(this.context, root, options));
  }

  /** Stores a blob as its bytes come, for `fromAsync`. @internal */
  writeBlob(stream: Pieces): Promise<Hash> {
    return writeStream(this.context, (sink) => streamBlob(stream, sink));
  }

  /** Builds a collection of the type of `empty` in this store, for `fromAsync`. @internal */
  build(empty: Collection<unknown>, source: AsyncSource<unknown>, fn?: Mapper<unknown, unknown>): Promise<unknown> {
    return new StoreBuilder(this.context, source, fn).build(empty);
  }

  /** The value with this hash, lazily. Throws `MissingCellError` if it is not here. Reads one cell. */
  async get<T = Value>(hash: Hash | string): Promise<T> {
    await this.context.ready();
    return loadValue<T>(this.context, toValueHash(hash).digest);
  }

  /** Whether the cell with this hash is here, and with it all that it links to. One request. */
  async has(hash: Hash | string): Promise<boolean> {
    await this.context.ready();
    const [isHere] = await this.context.backend.has([toValueHash(hash).digest]);
    return isHere;
  }

  /** Stores a value durably, and then moves a head to a new commit of it. Costs the cells that are new. */
  async commit<T>(name: string, value: Storable<T>, options: CommitOptions = {}): Promise<Commit> {
    const root = rootCell(value);
    return this.context.track(() => commitValue(this.context, name, root, options));
  }

  /** The value of a head, a tag or a commit, lazily, or `undefined` if there is no such name. Reads two cells. */
  checkout<T = Value>(nameOrCommitId: CommitId): Promise<T | undefined>;
  async checkout<T>(nameOrCommitId: CommitId, unexpected?: unknown): Promise<T | undefined> {
    refuseTrust(unexpected, "checkout");
    await this.context.ready();
    const commit = await findCommit(this.context, nameOrCommitId);
    return commit && loadCommitValue<T>(this.context, commit);
  }

  /**
   * Commits `fn`'s result for a head's value, which is `undefined` if there is no such head yet. `fn` must be pure: it
   * runs as in `resolve`, and again if another process moves the head first. If the value stays the same, no commit
   * is made, and the result is the head's. Costs the cells that are read and the cells that are new.
   */
  update<T = Value, R = T>(
    name: string,
    fn: (value: T) => Storable<R> | Promise<Storable<R>>,
    options: UpdateOptions = {},
  ): Promise<Commit> {
    return this.context.track(() => updateValue(this.context, name, fn, options));
  }

  /** The commit that a head is at, or `undefined` if there is no such head. Reads one cell. */
  head(name: string): Promise<Commit | undefined>;
  async head(name: string, unexpected?: unknown): Promise<Commit | undefined> {
    refuseTrust(unexpected, "head");
    await this.context.ready();
    const digest = await readHead(this.context.backend, name);
    return digest === undefined ? undefined : (await loadCommit(this.context, digest)).toCommit();
  }

  /** Every head with its commit, in the order of the names. Reads one cell for each. */
  async heads(): Promise<Map<string, Commit>> {
    await this.context.ready();
    return loadCommits(this.context, await readHeads(this.context.backend));
  }

  /**
   * The history of a head, a tag or a commit, newest first, with each commit before its parents. Reads one cell for each
   * commit, and with a `path` the cells on that path that differ between commits.
   */
  async *log(nameOrCommitId: CommitId, options: LogOptions = {}): AsyncIterableIterator<Commit> {
    refuseTrust(options, "log");
    const { path } = options;
    const partOf = path === undefined ? undefined : partAtPath(this.context, [...checkPath(path)]);
    await this.context.ready();
    const start = await findCommit(this.context, nameOrCommitId);
    if (start === undefined) return;
    for await (const commit of partOf ? commitsChanging(start, partOf) : ancestors([start])) yield commit.toCommit();
  }

  /**
   * A head's commit now, if it has one, and then each time it moves. A slow reader gets the latest, and misses those
   * between. It ends when the store closes or the signal aborts. Reads one cell a step.
   */
  watch(name: string, options: { readonly signal?: AbortSignal } = {}): AsyncIterableIterator<Commit> {
    refuseTrust(options, "watch");
    return watchHead(this.context, name, options.signal);
  }

  /** Makes a head at a commit, or where another head is. To move one that exists, say where it is with `expect`. Reads two cells. */
  branch(name: string, commitId: CommitId, options: HeadOptions = {}): Promise<Commit> {
    return this.context.track(() => branch(this.context, name, commitId, options));
  }

  /** Deletes a head, and says whether there was one. Its cells stay until `gc`. O(1). */
  deleteHead(name: string, options: HeadOptions = {}): Promise<boolean> {
    return this.context.track(() => deleteHead(this.context, name, options));
  }

  /**
   * Gives a commit, or the one that a head is at, a name that does not move, and that keeps its value through any `gc`.
   * Throws `ConflictError` if the name is a head, or a tag of another commit. Reads two cells.
   */
  tag(name: string, commitId: CommitId): Promise<Commit> {
    return this.context.track(() => createTag(this.context, name, commitId));
  }

  /** Every tag with its commit, in the order of the names. Reads one cell for each. */
  async tags(): Promise<Map<string, Commit>> {
    await this.context.ready();
    return loadCommits(this.context, await readTags(this.context.backend));
  }

  /** Deletes a tag, and says whether there was one. Its cells stay until `gc`. O(1). */
  deleteTag(name: string): Promise<boolean> {
    return this.context.track(() => deleteTag(this.context, name));
  }

  /**
   * Merges a head or a commit into the head `into`, against their common ancestor, and gives the commit that `into` is
   * then at. It fast-forwards where it can. `onConflict` and the options are as in `merge`, and must be pure. Costs the commits since the
   * two parted, and a diff of each side.
   */
  mergeHeads<C = unknown>(
    into: string,
    from: CommitId,
    onConflict?: OnConflict<C>,
    options: MergeHeadsOptions = {},
  ): Promise<Commit> {
    return this.context.track(() =>
      mergeHeads(this.context, into, from, onConflict as OnConflict | undefined, options),
    );
  }

  /**
   * A proof of what `query` gives on the value with this hash, for `verifyProof`. `query` must be pure and synchronous.
   * Costs the cells that it reads, and a few runs of it.
   */
  prove<T = Value>(hash: Hash | string, query: (value: T) => unknown, options: ProveOptions = {}): Promise<Uint8Array> {
    return prove(this.context, hash, query, options);
  }

  /**
   * Runs synchronous code over lazy values, on a backend that cannot read without waiting. On a miss it fetches and
   * runs `fn` again, so `fn` must be pure. What it fetched stays in memory until `fn` ends. Costs a few runs of `fn`.
   */
  async resolve<T>(fn: () => T | Promise<T>): Promise<T> {
    await this.context.ready();
    return resolve(fn);
  }

  /**
   * Loads all of a value, or of the one that a hash names, into the cache, in batches, and gives its argument back. If it
   * does not fit, and the backend cannot read without waiting, it throws `LimitError`. O(distinct cells).
   */
  async preload<T>(value: Storable<T>, options: LongCallOptions = {}): Promise<T> {
    await this.context.ready();
    const root = value instanceof Hash ? await loadRoot(this.context, value.digest) : rootCell(value);
    await preload(this.context, root, options);
    return value;
  }

  /** How many cells the store holds, and their bytes, whether a head reaches them or not. O(cells). */
  async stats(options: LongCallOptions = {}): Promise<Stats> {
    await this.context.ready();
    return readStats(this.context.backend, options);
  }

  /**
   * Checks every cell in the backend against its hash and every invariant, and that each head is complete. It names
   * each bad cell and the heads that reach it, and with `repairFrom` replaces those it can. O(cells).
   */
  verify(options: VerifyOptions = {}): Promise<Verification> {
    return verify(this.context, options);
  }

  /**
   * Deletes the cells that no head reaches, and with `keep` the values of older commits. It is safe beside commits and
   * syncs, which wait while it deletes. If a head reaches a bad cell, it throws and deletes nothing. O(cells).
   */
  gc(options: GcOptions = {}): Promise<GcResult> {
    return this.context.track(() => collectGarbage(this.context, options));
  }

  /** Waits for the writes that have begun, and closes the backend. Lazy values from this store stop working. */
  close(): Promise<void> {
    return this.context.close();
  }
}

async function loadCommits(context: StoreContext, roots: Map<string, Digest>): Promise<Map<string, Commit>> {
  const commits = new Map<string, Commit>();
  for (const [name, digest] of roots) commits.set(name, (await loadCommit(context, digest)).toCommit());
  return commits;
}
