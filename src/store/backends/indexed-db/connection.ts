import { NoStoreError, StoreError } from "../../../errors.js";
import { explainQuota } from "../coordinator.js";

/** The object stores: bytes by the 32 bytes of their hash, and text by name. */
export const CELLS = "cells";
export const HEADS = "heads";

/** The version of the object stores. The cells in them have a version of their own. */
const VERSION = 1;

/** A random text among the heads. It tells a database from a later one of the same name, which lacks its cells. */
export const IDENTITY_RECORD = ".identity/1";

/**
 * Makes the requests of a transaction, and gives a function that reads their results. That runs only once all have
 * succeeded, since one failure aborts the transaction: so an error never reads as "absent".
 */
export type Requests<T> = (...stores: IDBObjectStore[]) => () => T;

/** A connection to a store's database. Safari closes the connections of a page in the background, so it reconnects. */
export class Connection {
  private identity: string | undefined;
  private reconnecting: Promise<void> | undefined;
  private isClosed = false;

  private constructor(private db: IDBDatabase) {}

  static async open(name: string, create: boolean): Promise<Connection> {
    const connection = new Connection(await openDatabase(name, create));
    // With a full quota the store must still open. It then cannot reconnect.
    connection.identity = await identify(connection.db).catch(() => undefined);
    return connection;
  }

  /** Runs one transaction. It is run again on a new connection only if it had not begun, or only reads. */
  async transact<T>(names: string[], mode: IDBTransactionMode, requests: Requests<T>): Promise<T> {
    for (let isRetry = false; ; isRetry = true) {
      const { db } = this;
      try {
        return await transact(db, names, mode, requests);
      } catch (error) {
        const { name } = error as Error;
        const wasClosed = name === "InvalidStateError";
        if (isRetry || this.isClosed || !(wasClosed || name === "UnknownError")) throw explainQuota(error);
        // Safari reports a lost connection as an UnknownError too, and then does not always close it.
        if (db === this.db) await this.reconnect();
        if (!wasClosed && mode !== "readonly") throw error;
      }
    }
  }

  private reconnect(): Promise<void> {
    this.reconnecting ??= this.replaceDatabase().finally(() => {
      this.reconnecting = undefined;
    });
    return this.reconnecting;
  }

  private async replaceDatabase(): Promise<void> {
    const db = await openDatabase(this.db.name, false).catch((cause: unknown) => {
      throw cause instanceof StoreError ? replacedError(cause) : cause;
    });
    try {
      const identity = await transact(db, [HEADS], "readonly", (heads) => {
        const found = heads.get(IDENTITY_RECORD);
        return () => found.result;
      });
      if (this.isClosed || identity === undefined || identity !== this.identity) throw replacedError();
    } catch (error) {
      db.close();
      throw error;
    }
    this.db.close();
    this.db = db;
  }

  close(): void {
    this.isClosed = true;
    this.db.close();
  }
}

function replacedError(cause?: unknown): StoreError {
  return new StoreError(
    "The database has been deleted, upgraded or cleared since it was opened: open the store again",
    { cause },
  );
}

async function transact<T>(
  db: IDBDatabase,
  names: string[],
  mode: IDBTransactionMode,
  requests: Requests<T>,
): Promise<T> {
  const finish = await new Promise<() => T>((resolve, reject) => {
    const transaction = db.transaction(names, mode, { durability: "strict" });
    transaction.onabort = (): void => reject(transaction.error ?? new Error("the transaction was aborted"));
    try {
      const finish = requests(...names.map((name) => transaction.objectStore(name)));
      transaction.oncomplete = (): void => resolve(finish);
    } catch (error) {
      reject(error);
      transaction.abort();
    }
  });
  return finish();
}

/** The database's identity, which is made if it has none. */
function identify(db: IDBDatabase): Promise<string> {
  return transact(db, [HEADS], "readwrite", (heads) => {
    const made = crypto.getRandomValues(new Uint32Array(4)).join("-");
    const found = heads.get(IDENTITY_RECORD);
    found.onsuccess = (): void => {
      if (found.result === undefined) heads.put(made, IDENTITY_RECORD);
    };
    return () => found.result ?? made;
  });
}

/** A database that is not a store is left as it is. */
async function openDatabase(name: string, create: boolean): Promise<IDBDatabase> {
  const db = await new Promise<IDBDatabase>((resolve, reject) => {
    // With no version given, only a database that does not exist is upgraded.
    const request = indexedDB.open(name);
    request.onsuccess = (): void => resolve(request.result);
    request.onerror = (): void => reject(request.error);
    request.onupgradeneeded = (): void => {
      if (create) {
        for (const store of [CELLS, HEADS]) request.result.createObjectStore(store);
      } else {
        reject(new NoStoreError(name));
        request.transaction?.abort();
      }
    };
  });
  // Otherwise this tab would block another from deleting the database.
  db.onversionchange = (): void => db.close();
  const isStore = db.objectStoreNames.contains(CELLS) && db.objectStoreNames.contains(HEADS);
  if (isStore && db.version === VERSION) return db;
  db.close();
  const place = JSON.stringify(name);
  throw new StoreError(
    isStore
      ? `The store in ${place} has version ${db.version}, and this merkle-cells reads version ${VERSION}: upgrade merkle-cells`
      : `${place} holds other data, and is not a merkle-cells store: choose another name`,
  );
}
