import type { Backend, ListedCell } from "./backend.js";
import type { TryAgain } from "./retry.js";

/* Calls that only this package's own backends have. They are keyed by symbols, so they are no part of `Backend`. */

export const TAKE_TURN = /* @__PURE__ */ Symbol("takeTurn");
export const COMPACTS_ALL = /* @__PURE__ */ Symbol("compactsAll");
export const LIST_BATCHES = /* @__PURE__ */ Symbol("listBatches");
export const SWEEP_LOCK = /* @__PURE__ */ Symbol("sweepLock");

/** A writer's turn at one head. Turns only save work: the compare-and-swap is what keeps updates from being lost. */
export interface Turn {
  /** Whether another writer had the turn, or wants it. */
  readonly isContended: boolean;
  /** It never rejects. */
  release(): Promise<void>;
}

/**
 * The exclusive lock of one collection, taken once for each batch. From the first batch until `release` it also keeps
 * out the writers of version 1.0, which do not tell a collection what they write.
 */
export interface SweepLock {
  /** Gives `TryAgain`, without running `use`, if the lock is not free within `waitMs`. */
  run<T>(waitMs: number, use: (backend: Backend) => Promise<T>): Promise<T | TryAgain>;
  /** It never rejects, and can be called twice. */
  release(): Promise<void>;
}

/** A backend that has to read a cell to list it passes the bytes on. */
export interface ListedWithBytes extends ListedCell {
  readonly bytes?: Uint8Array;
}

export interface HookedBackend extends Backend {
  /** Waits for a turn that is to last at most `holdMs`. Gives `undefined` if none can be had. */
  [TAKE_TURN]?(name: string, holdMs: number, signal?: AbortSignal): Promise<Turn | undefined>;
  /** Whether `compact` rewrites the whole store, however little was deleted. */
  readonly [COMPACTS_ALL]?: boolean;
  [SWEEP_LOCK]?(): SweepLock;
  /** `listCells` in batches, which saves a wait for each cell. */
  [LIST_BATCHES]?(): AsyncIterable<ListedWithBytes[]>;
}
