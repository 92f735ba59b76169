import type { Digest } from "../encoding/hash.js";
import { ConflictError, InvalidValueError, MissingCellError, StoreError, UnauthorizedError } from "../errors.js";
import type { Commit } from "../store/heads/commit.js";
import { checkName } from "../store/heads/names.js";
import { Notifier } from "../store/heads/watch.js";
import { checkStore, internalsOf } from "../store/internals.js";
import { refuseTrust } from "../store/refuse-trust.js";
import { retry, TryAgain } from "../store/retry.js";
import type { Store } from "../store/store.js";
import { onAbort, withDeadline } from "../store/waiting.js";
import { MergeConflictError, type OnConflict } from "../structures/merge/conflicts.js";
import { checkMergeArguments, type ThreeWayOptions } from "../structures/merge/options.js";
import { DivergedError } from "./ancestry.js";
import { sync } from "./sync.js";

/** What `replicate` is doing. */
export type ReplicationStatus =
  /** The heads differ, and changes are on their way. */
  | { readonly state: "syncing" }
  /** Both heads are at `commit`, or neither exists. */
  | { readonly state: "synced"; readonly commit: Commit | undefined }
  /** A store has failed or cannot be reached. It will be tried again. */
  | { readonly state: "offline"; readonly error: StoreError }
  /** Neither head moves until one of them is changed. Both commits are in the local store. */
  | { readonly state: "conflict"; readonly error: ConflictError; readonly ours: Commit; readonly theirs: Commit };

export interface ReplicateOptions<C = unknown> extends ThreeWayOptions {
  /** As in `mergeHeads`. `ours` is the local side. */
  readonly onConflict?: OnConflict<C>;
  /** Ends the replication. */
  readonly signal?: AbortSignal;
  /** Hears of each change of state, and of each failed attempt. Without it, an unresolved conflict is thrown. */
  readonly onStatus?: (status: ReplicationStatus) => void;
  /** The local head that follows the remote one: `NAME@remote` by default. Give each remote its own. */
  readonly trackingHead?: string;
}

const RECONNECT = { firstMs: 250, maxMs: 30_000 };

/** Writers that keep losing races wait at random, so that one of them wins. */
const RACE = { firstMs: 10, maxMs: 1000 };

/** A connection that lasted this long before it failed starts the back-off anew. */
const STABLE_MS = 5000;

/**
 * Keeps the head `name` in step in two stores, both ways, until the signal aborts or a store closes. Merges are made in
 * `local`, and `remote` is only ever fast-forwarded. It retries with back-off after a `StoreError`, and rejects on any
 * other error and on a refused token. Each change costs a `sync`, and a `mergeHeads` if both sides changed.
 */
export async function replicate<C = unknown>(
  local: Store,
  remote: Store,
  name: string,
  options: ReplicateOptions<C> = {},
): Promise<void> {
  refuseTrust(options, "replicate");
  const replicator = new Replicator(
    checkStore(local),
    checkStore(remote),
    checkName(name),
    options as ReplicateOptions,
  );
  while (!replicator.isOver) {
    // A browser tells when its network is back, which ends the wait early.
    const waiting = new AbortController();
    const stopWaiting = (): void => waiting.abort();
    const release = onAbort(options.signal, stopWaiting);
    globalThis.addEventListener?.("online", stopWaiting);
    try {
      await retry({ ...RECONNECT, signal: waiting.signal }, () => replicator.connect());
    } catch (error) {
      if (!waiting.signal.aborted || error !== waiting.signal.reason) throw error;
    } finally {
      globalThis.removeEventListener?.("online", stopWaiting);
      release();
    }
  }
}

class Replicator {
  private readonly trackingHead: string;
  private status: ReplicationStatus | undefined;
  private hasClosed = false;

  constructor(
    private readonly local: Store,
    private readonly remote: Store,
    private readonly name: string,
    private readonly options: ReplicateOptions,
  ) {
    checkMergeArguments(options?.onConflict, options);
    this.trackingHead = checkName(options.trackingHead ?? `${name}@remote`);
    if (local === remote) throw new InvalidValueError("replicate needs two different stores");
    if (this.trackingHead === name) throw new InvalidValueError("trackingHead must differ from the replicated head");
    if (options.onStatus !== undefined && typeof options.onStatus !== "function") {
      throw new InvalidValueError("onStatus is a function of the status");
    }
  }

  get isOver(): boolean {
    const isClosed = [this.local, this.remote].some((store) => internalsOf(store).backend.state.isClosed);
    return this.hasClosed || isClosed || this.options.signal?.aborted === true;
  }

  /** Follows both heads until it is over or a store fails. */
  async connect(): Promise<TryAgain | undefined> {
    const moves = new Notifier();
    const watching = new AbortController();
    const release = onAbort(this.options.signal, moves.notify);
    let failure: { readonly error: unknown } | undefined;
    let connectedAt = Infinity;
    const watch = async (store: Store): Promise<void> => {
      try {
        for await (const _ of store.watch(this.name, { signal: watching.signal })) moves.notify();
        this.hasClosed ||= !watching.signal.aborted;
      } catch (error) {
        failure = { error };
      }
      moves.notify();
    };
    try {
      if (!this.isOver) for (const store of [this.local, this.remote]) void watch(store);
      for (; !this.isOver; await moves.wait()) {
        if (failure) throw failure.error;
        await retry({ ...RACE, signal: this.options.signal }, () => this.reconcile());
        connectedAt = Math.min(connectedAt, Date.now());
      }
      return undefined;
    } catch (error) {
      if (this.isOver) return undefined;
      if (!(error instanceof StoreError) || error instanceof UnauthorizedError) throw error;
      this.report({ state: "offline", error });
      return Date.now() - connectedAt >= STABLE_MS ? undefined : new TryAgain();
    } finally {
      watching.abort();
      release();
    }
  }

  /** Pulls, merges and pushes until the heads are equal or in conflict. It gives `TryAgain` if it lost a race. */
  private async reconcile(): Promise<TryAgain | undefined> {
    const { local, remote, name, options } = this;
    const { signal } = options;
    for (;;) {
      const ours = await withDeadline(local.head(name), { signal });
      // The remote may take long to answer, and until then a new commit must not pass for synced.
      if (this.status?.state === "synced" && !isSame(this.status.commit, ours)) this.report({ state: "syncing" });
      const theirs = await withDeadline(remote.head(name), { signal });
      const { status } = this;
      if (status?.state === "conflict" && isSame(status.ours, ours) && isSame(status.theirs, theirs)) return undefined;
      if (isSame(ours, theirs)) {
        if (!isSame(ours, await local.head(name))) continue;
        if (ours) await this.track(ours);
        if (status?.state !== "synced") this.report({ state: "synced", commit: ours });
        return undefined;
      }
      if (status?.state !== "syncing") this.report({ state: "syncing" });
      try {
        if (theirs) await sync(remote, local, theirs.id, { as: this.trackingHead, force: true, signal });
        const merged = theirs ? await this.merge(theirs) : (ours as Commit);
        if (isSame(merged, theirs)) continue;
        await sync(local, remote, merged.id, { as: name, signal });
        await this.track(merged);
      } catch (error) {
        if (error instanceof DivergedError) return new TryAgain();
        if (!(error instanceof MergeConflictError || error instanceof MissingCellError)) throw error;
        // If a head has moved meanwhile, the conflict may be gone, or the cell may have been collected for that reason.
        const [mine, other] = await withDeadline(Promise.all([local.head(name), remote.head(name)]), { signal });
        if (!isSame(mine, ours) || !isSame(other, theirs)) return new TryAgain();
        if (error instanceof MissingCellError || !options.onStatus) throw error;
        this.report({ state: "conflict", error, ours: ours as Commit, theirs: theirs as Commit });
        return undefined;
      }
    }
  }

  /** A common ancestor's value that the local store has collected is fetched again, if the remote still has it. */
  private async merge(theirs: Commit): Promise<Commit> {
    const { onConflict, identify, askOnSameChange, signal } = this.options;
    for (const fetched = new Set<Digest>(); ; ) {
      try {
        // The remote takes only a commit that descends from its own, which the third rule of settling would not give.
        const options = { identify, askOnSameChange, signal, lastSettlingRule: 2 };
        return await this.local.mergeHeads(this.name, theirs, onConflict, options);
      } catch (error) {
        if (!(error instanceof MissingCellError) || fetched.has(error.hash.digest)) throw error;
        if (!(await withDeadline(this.remote.has(error.hash), { signal }))) throw error;
        fetched.add(error.hash.digest);
        await sync(this.remote, this.local, error.hash, { signal });
      }
    }
  }

  /** Moves the tracking head, which keeps the base of the next merge through a local `gc`. */
  private async track(commit: Commit): Promise<void> {
    const tracked = await this.local.head(this.trackingHead);
    if (isSame(tracked, commit)) return;
    await this.local.branch(this.trackingHead, commit, { expect: tracked ?? null }).catch((error: unknown) => {
      // Another replication of the same head, as in a second tab, has moved it.
      if (!(error instanceof ConflictError || error instanceof MissingCellError)) throw error;
    });
  }

  private report(status: ReplicationStatus): void {
    this.status = status;
    this.options.onStatus?.(status);
  }
}

function isSame(a: Commit | undefined, b: Commit | undefined): boolean {
  return a?.id.digest === b?.id.digest;
}
