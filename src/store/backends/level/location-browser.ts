import { NoStoreError, StoreError } from "../../../errors.js";
import type { Backend } from "../../backend.js";
import { CELLS, HEADS, IndexedDbBackend } from "../indexed-db/backend.js";

/** The version of the object stores. The cells in them have a version of their own. */
const VERSION = 1;

/** Opens the store in the IndexedDB database of this name. A database that is not a store is left as it is. */
export async function openLocation(name: string, create: boolean, _options: unknown): Promise<Backend> {
  const place = JSON.stringify(name);
  if (typeof indexedDB === "undefined") {
    throw new StoreError("There is no IndexedDB here: pass an abstract-level database, or use openMemory");
  }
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
  if (isStore && db.version === VERSION) return new IndexedDbBackend(db);
  db.close();
  throw new StoreError(
    isStore
      ? `The store in ${place} has version ${db.version}, and this merkle-cells reads version ${VERSION}: upgrade merkle-cells`
      : `${place} holds other data, and is not a merkle-cells store: choose another name`,
  );
}
