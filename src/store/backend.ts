import type { Hash } from "../encoding/hash.js";
import type { LongCallOptions } from "./progress.js";

/** A cell as a backend sees it. */
export interface StoredCell {
  readonly hash: Hash;
  /** Neither side changes these bytes after handing them over. */
  readonly bytes: Uint8Array;
}

/** What a backend lists of each cell. */
export interface ListedCell {
  readonly hash: Hash;
  /** The length of its bytes. */
  readonly size: number;
}

/** Any number of writers share a store. The sweep of a garbage collection excludes them. */
export type LockMode = "shared" | "exclusive";

/** What `gc` gives a backend that collects by itself. */
export interface CollectOptions extends LongCallOptions {
  /** Marks from the heads as they are now, and gives a test of whether a cell is live. */
  mark(): Promise<(hash: Hash) => boolean>;
}

/** The number and the length of the cells that a backend's `collect` dropped, and of those that it kept. */
export interface Collected {
  readonly cells: number;
  readonly bytes: number;
  readonly kept: { readonly cells: number; readonly bytes: number };
}

/**
 * Where a Store keeps its bytes. A backend checks nothing and understands nothing: Store does both.
 *
 * A read that fails must throw, and never answer "absent". A write resolves only once it would survive a crash, and if
 * it is cut short, what survives of it is a prefix, in the order given.
 *
 * Heads are names with text values. The store keeps its own records among them, under names that start with a dot.
 */
export interface Backend {
  /** The bytes of each cell, in the order asked, or `undefined` for one that is absent. */
  getCells(hashes: readonly Hash[]): Promise<(Uint8Array | undefined)[]>;

  /** With this, lazy values load inside synchronous code, and need no `resolve`. */
  getCellSync?(hash: Hash): Uint8Array | undefined;

  /** Whether only a Store, on this machine, can have written its cells. A load then repeats fewer checks. @internal */
  readonly holdsCheckedCells?: boolean;

  /** Whether each cell is present, where that is cheaper than `getCells`. */
  hasCells?(hashes: readonly Hash[]): Promise<boolean[]>;

  /** Writes the cells, replacing any that are there, which is how a damaged one is repaired. */
  putCells(cells: readonly StoredCell[]): Promise<void>;

  /** Deletes the cells. One that is absent is no error. */
  deleteCells(hashes: readonly Hash[]): Promise<void>;

  /** Every cell once, in any order. Cells written or deleted meanwhile may be listed or not. */
  listCells(): AsyncIterable<ListedCell>;

  /** Gives back the space of deleted cells. */
  compact?(): Promise<void>;

  /**
   * Drops the cells that are not live, in one atomic step that also adds one to the record `.epoch`. `gc` then calls
   * this in place of `deleteCells` and `compact`, and takes no lock. The backend must keep what other writers have stored
   * meanwhile, with all that it links to.
   */
  collect?(options: CollectOptions): Promise<Collected>;

  /**
   * Checks the backend's own files, and describes each fault that the hashes of cells would not reveal. If there is any,
   * `verify` reports it, and `gc` refuses to run.
   */
  findDamage?(signal?: AbortSignal): Promise<string[]>;

  /** How many bytes the store takes where it is kept. */
  physicalSize?(): Promise<number>;

  /** The value of a head, or `undefined` if there is none. */
  getHead(name: string): Promise<string | undefined>;

  /** Atomically sets a head to `next` if it is at `expected`, and says whether it was. `undefined` stands for no head. */
  swapHead(name: string, expected: string | undefined, next: string | undefined): Promise<boolean>;

  /** Every head with its value, in any order. */
  listHeads(): Promise<[name: string, value: string][]>;

  /** Calls `notify` whenever a head may have moved, until the result is called. Without this, `watch` polls. */
  watch?(name: string, notify: () => void): Promise<() => void>;

  /** `putCells` and then `swapHead`, where one flush can serve both. The cells are written even if the swap fails. */
  putAndSwap?(cells: readonly StoredCell[], name: string, expected: string | undefined, next: string): Promise<boolean>;

  /**
   * Runs `use` under a lock that other processes respect. It is needed only if several write to the same storage.
   * `use` writes through the backend that it is given, whose calls must fail if the lock has been lost.
   */
  lock?<T>(mode: LockMode, use: (backend: Backend) => Promise<T>): Promise<T>;

  /**
   * Runs `use`, which is one write of the store, where there is no `lock`. On the backend that `use` is given, `putCells`
   * may resolve before the cells are durable. They must be durable before a head moves, and before this call resolves
   * unless the last thing that `use` did was to lose the swap of a head.
   */
  stage?<T>(use: (backend: Backend) => Promise<T>): Promise<T>;

  /** Releases files and connections. */
  close?(): Promise<void>;
}

/** The calls on heads: a small mutable map with compare-and-swap. */
export type HeadBackend = Pick<Backend, "getHead" | "swapHead" | "listHeads" | "watch">;

/** The calls on cells: immutable bytes by hash. A `Backend` is these, the calls on heads, and four that span both. */
export type CellBackend = Omit<Backend, keyof HeadBackend | "putAndSwap" | "lock" | "stage" | "close">;
