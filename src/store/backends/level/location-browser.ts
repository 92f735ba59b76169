import { StoreError } from "../../../errors.js";
import type { Backend } from "../../backend.js";
import { IndexedDbBackend } from "../indexed-db/backend.js";
import { Connection } from "../indexed-db/connection.js";

/** Opens the store in the IndexedDB database of this name. Tabs share it, so there is no lock to wait for. */
export async function openLocation(name: string, create: boolean, _wait: unknown): Promise<Backend> {
  if (typeof indexedDB === "undefined") {
    throw new StoreError("There is no IndexedDB here: pass an abstract-level database, or use openMemory");
  }
  return new IndexedDbBackend(await Connection.open(name, create), name);
}
