import { Level } from "level";
import { checkLocation } from "#level-location";
import { MerkleError, messageOf, StoreError } from "../../encoding/errors.js";
import { FORMAT_RECORD } from "../names.js";
import { FORMAT_VERSION, type StoreOptions } from "../storage.js";
import { Store } from "../store.js";
import { type ByteLevel, LevelBackend } from "./level.js";

/** Any abstract-level database, such as a sublevel or a MemoryLevel. */
export interface LevelDatabase {
  readonly status: string;
  open(): Promise<void>;
  close(): Promise<void>;
}

export interface LevelOptions extends StoreOptions {
  /** Whether to make the store if there is none at the path. True by default. */
  readonly create?: boolean;
}

/**
 * Opens a store in a folder with LevelDB on Node, under a name in IndexedDB in a browser, or in an abstract-level
 * database that holds nothing else. Closing the store closes the database. O(1).
 */
export async function openLevel(location: string | LevelDatabase, options: LevelOptions = {}): Promise<Store> {
  const place = typeof location === "string" ? JSON.stringify(location) : "the database";
  let db: ByteLevel | undefined;
  try {
    if (typeof location === "string") await checkLocation(location, options.create ?? true);
    db = (typeof location === "string" ? new Level(location) : location) as ByteLevel;
    await db.open();
    const backend = new LevelBackend(db);
    const store = new Store(backend, options);
    if ((await backend.getHead(FORMAT_RECORD)) === undefined) {
      const keys = await db.keys({ limit: 1, keyEncoding: "view" }).all();
      if (keys.length > 0) throw new StoreError(`${place} holds other data, and is not a merkle-cells store`);
      await backend.swapHead(FORMAT_RECORD, undefined, String(FORMAT_VERSION));
    }
    await store.storage.ready();
    return store;
  } catch (error) {
    if (typeof location === "string") await db?.close();
    throw explain(error, place);
  }
}

function explain(error: unknown, place: string): Error {
  if (error instanceof MerkleError) return error;
  const cause = (error instanceof Error && error.cause) || error;
  if ((cause as { code?: string }).code !== "LEVEL_LOCKED") {
    return new StoreError(`The store in ${place} cannot be opened: ${messageOf(cause)}`, { cause });
  }
  const advice = "LevelDB admits one at a time, so close it there, or share it with merkle-cells serve or PostgreSQL";
  return new StoreError(`The store in ${place} is locked: it is open in another process, or in this one. ${advice}`, {
    cause,
  });
}
