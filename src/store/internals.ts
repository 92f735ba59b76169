import type { Cell } from "../cells/cell.js";
import type { Digest } from "../encoding/hash.js";
import { InvalidValueError } from "../errors.js";
import type { CheckedBackend } from "./checked-backend.js";
import type { Commit } from "./heads/commit.js";
import { type CommitOptions, commitValue } from "./heads/operations.js";
import { watchHead } from "./heads/watch.js";
import { loadCell } from "./read/load.js";
import { Store } from "./store.js";

/** What the layers above a store may use besides its public methods. Only `LocalPeer` needs more. */
export interface StoreInternals {
  readonly backend: CheckedBackend;
  /** Throws if the store is closed, or has another format. */
  ready(): Promise<void>;
  /** Runs a call that writes. `close` waits for it. */
  track<T>(use: () => Promise<T>): Promise<T>;
  /** The cell with this hash, of whatever kind. */
  loadCell(digest: Digest): Promise<Cell>;
  /** `store.watch`, which also gives `undefined` when the head is found not to exist. */
  watch(name: string, signal: AbortSignal): AsyncIterable<Commit | undefined>;
  /** Commits a value by its root cell. Call it within `track`. */
  commitCell(name: string, root: Cell, options: CommitOptions): Promise<Commit>;
}

export function checkStore(store: Store): Store {
  if (store instanceof Store) return store;
  const advice = (store as unknown) instanceof Promise ? "await it first" : "open one, or connect to a URL";
  throw new InvalidValueError(`Expected a Store: ${advice}`);
}

export function internalsOf(store: Store): StoreInternals {
  const { context } = checkStore(store);
  return {
    backend: context.backend,
    ready: () => context.ready(),
    track: (use) => context.track(use),
    loadCell: (digest) => loadCell(context, digest),
    watch: (name, signal) => watchHead(context, name, signal, true),
    commitCell: (name, root, options) => commitValue(context, name, root, options),
  };
}
