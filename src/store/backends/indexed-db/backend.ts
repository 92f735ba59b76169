import { Hash } from "../../../encoding/hash.js";
import { StoreError } from "../../../errors.js";
import type { Backend, ListedCell, LockMode, StoredCell } from "../../backend.js";
import { type Coordinator, explainQuota, TabCoordinator } from "../coordinator.js";

/** The object stores: bytes by the 32 bytes of their hash, and text by name. */
export const CELLS = "cells";
export const HEADS = "heads";

/** A page is held whole, and a cell can have a megabyte. */
const LIST_PAGE = 256;

function keyOf(hash: Hash): Uint8Array<ArrayBuffer> {
  return hash.bytes as Uint8Array<ArrayBuffer>;
}

function putAll(store: IDBObjectStore, cells: readonly StoredCell[]): void {
  for (const { hash, bytes } of cells) {
    // IndexedDB would keep all of the buffer behind a view.
    store.put(bytes.length === bytes.buffer.byteLength ? bytes : new Uint8Array(bytes), keyOf(hash));
  }
}

/** A backend on an open IndexedDB database, which other tabs may be using too. */
export class IndexedDbBackend implements Backend {
  private readonly coordinator: Coordinator;

  constructor(private readonly db: IDBDatabase) {
    this.coordinator = new TabCoordinator(db.name);
  }

  /**
   * Runs one transaction. `start` makes the requests, and gives a function that reads their results. That runs only
   * once all have succeeded, since one failure aborts the transaction: so an error never reads as "absent".
   */
  private transact<T>(
    names: string[],
    mode: IDBTransactionMode,
    start: (...stores: IDBObjectStore[]) => () => T,
  ): Promise<T> {
    return new Promise<() => T>((resolve, reject) => {
      const transaction = this.db.transaction(names, mode, { durability: "strict" });
      transaction.onabort = (): void => reject(transaction.error ?? new Error("the transaction was aborted"));
      try {
        const finish = start(...names.map((name) => transaction.objectStore(name)));
        transaction.oncomplete = (): void => resolve(finish);
      } catch (error) {
        reject(error);
        transaction.abort();
      }
    }).then(
      (finish) => finish(),
      (error: unknown) => Promise.reject(explain(error)),
    );
  }

  private read<T>(name: string, ask: (store: IDBObjectStore) => IDBRequest[]): Promise<T[]> {
    return this.transact([name], "readonly", (store) => {
      const requests = ask(store);
      return () => requests.map((request) => request.result);
    });
  }

  getCells(hashes: readonly Hash[]): Promise<(Uint8Array | undefined)[]> {
    return this.read(CELLS, (store) => hashes.map((hash) => store.get(keyOf(hash))));
  }

  async hasCells(hashes: readonly Hash[]): Promise<boolean[]> {
    const keys = await this.read(CELLS, (store) => hashes.map((hash) => store.getKey(keyOf(hash))));
    return keys.map((key) => key !== undefined);
  }

  putCells(cells: readonly StoredCell[]): Promise<void> {
    return this.transact([CELLS], "readwrite", (store) => {
      putAll(store, cells);
      return () => {};
    });
  }

  deleteCells(hashes: readonly Hash[]): Promise<void> {
    return this.transact([CELLS], "readwrite", (store) => {
      for (const hash of hashes) store.delete(keyOf(hash));
      return () => {};
    });
  }

  private async entries<K, V>(name: string, range?: IDBKeyRange, limit?: number): Promise<[K, V][]> {
    const [keys, values] = await this.read<unknown[]>(name, (store) => [
      store.getAllKeys(range, limit),
      store.getAll(range, limit),
    ]);
    return keys.map((key, i) => [key as K, values[i] as V]);
  }

  async *listCells(): AsyncIterable<ListedCell> {
    let page: [ArrayBuffer, Uint8Array][] = [];
    do {
      const last = page.at(-1);
      page = await this.entries(CELLS, last && IDBKeyRange.lowerBound(last[0], true), LIST_PAGE);
      for (const [key, bytes] of page) yield { hash: Hash.fromBytes(new Uint8Array(key)), size: bytes.length };
    } while (page.length === LIST_PAGE);
  }

  async getHead(name: string): Promise<string | undefined> {
    const [value] = await this.read<string | undefined>(HEADS, (store) => [store.get(name)]);
    return value;
  }

  listHeads(): Promise<[string, string][]> {
    return this.entries(HEADS);
  }

  swapHead(name: string, expected: string | undefined, next: string | undefined): Promise<boolean> {
    return this.putAndSwap([], name, expected, next);
  }

  /** Transactions that write to the same object store run one at a time, across all tabs. */
  async putAndSwap(
    cells: readonly StoredCell[],
    name: string,
    expected: string | undefined,
    next: string | undefined,
  ): Promise<boolean> {
    const isSwapped = await this.transact([CELLS, HEADS], "readwrite", (cellStore, heads) => {
      putAll(cellStore, cells);
      const found = heads.get(name);
      found.onsuccess = (): void => {
        if (found.result !== expected) return;
        if (next === undefined) heads.delete(name);
        else heads.put(next, name);
      };
      return () => found.result === expected;
    });
    if (isSwapped) this.coordinator.announce(name);
    return isSwapped;
  }

  lock<T>(mode: LockMode, use: (backend: Backend) => Promise<T>): Promise<T> {
    return this.coordinator.lock("store", mode, () => use(this));
  }

  async watch(name: string, notify: () => void): Promise<() => void> {
    return this.coordinator.watch(name, notify);
  }

  async close(): Promise<void> {
    this.db.close();
  }
}

function explain(cause: unknown): unknown {
  if ((cause as Error).name !== "InvalidStateError") return explainQuota(cause);
  const message = "The database has been deleted, upgraded or cleared since it was opened: open the store again";
  return new StoreError(message, { cause });
}
