import { Hash } from "../../../encoding/hash.js";
import type { Backend, ListedCell, LockMode, StoredCell } from "../../backend.js";
import { type Coordinator, TabCoordinator } from "../coordinator.js";
import { CELLS, type Connection, HEADS, IDENTITY_RECORD } from "./connection.js";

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

  constructor(
    private readonly connection: Connection,
    name: string,
  ) {
    this.coordinator = new TabCoordinator(name);
  }

  private read<T>(name: string, ask: (store: IDBObjectStore) => IDBRequest[]): Promise<T[]> {
    return this.connection.transact([name], "readonly", (store) => {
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
    return this.connection.transact([CELLS], "readwrite", (store) => {
      putAll(store, cells);
      return () => {};
    });
  }

  deleteCells(hashes: readonly Hash[]): Promise<void> {
    return this.connection.transact([CELLS], "readwrite", (store) => {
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

  async listHeads(): Promise<[string, string][]> {
    return (await this.entries<string, string>(HEADS)).filter(([name]) => name !== IDENTITY_RECORD);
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
    const isSwapped = await this.connection.transact([CELLS, HEADS], "readwrite", (cellStore, heads) => {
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
    this.connection.close();
  }
}
