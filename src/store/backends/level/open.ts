import { openLocation } from "#level-location";
import { InvalidValueError, MerkleError, messageOf, StoreError } from "../../../errors.js";
import type { StoreOptions } from "../../context.js";
import type { Store } from "../../store.js";
import { openCheckedStore } from "../checked-store.js";
import { type ByteLevel, openLevelBackend } from "./backend.js";
import { checkLockTimeout, type LockWaitOptions, lockedError } from "./options.js";
import type { TuningOptions } from "./tuning.js";

/** Any abstract-level database, such as a sublevel or a MemoryLevel. */
export interface LevelDatabase {
  readonly status: string;
  open(): Promise<void>;
  close(): Promise<void>;
}

export interface LevelOptions extends StoreOptions, LockWaitOptions, TuningOptions {
  /** Whether to make the store if there is none. True by default. */
  readonly create?: boolean;
}

/**
 * Opens a store in a folder with LevelDB on Node, under a name in IndexedDB in a browser, or in an abstract-level
 * database that holds nothing else. Closing the last store on a database closes the database. A folder whose heads or
 * latest writes are damaged is left as it is, with a `DamagedStoreError`. O(heads + the writes still in the log).
 */
export async function openLevel(location: string | LevelDatabase, options: LevelOptions = {}): Promise<Store> {
  const isName = typeof location === "string";
  if (isName ? location === "" : typeof (location as ByteLevel | undefined)?.getMany !== "function") {
    throw new InvalidValueError(
      "openLevel takes a folder, the name of an IndexedDB database, or an abstract-level database",
    );
  }
  const place = isName ? JSON.stringify(location) : "the database";
  const { create = true } = options;
  checkLockTimeout(options);
  const opening = isName ? openLocation(location, create, options) : openLevelBackend(location as ByteLevel, create);
  const backend = await opening.catch((error: unknown) => {
    options.signal?.throwIfAborted();
    throw explain(error, place);
  });
  return openCheckedStore(backend, options);
}

function explain(error: unknown, place: string): Error {
  if (error instanceof MerkleError) return error;
  const cause = (error instanceof Error && error.cause) || error;
  if ((cause as { code?: string }).code === "LEVEL_LOCKED") return lockedError(place, cause);
  return new StoreError(`The store in ${place} cannot be opened: ${messageOf(cause)}`, { cause });
}
