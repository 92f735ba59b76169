import type { AbstractLevel } from "abstract-level";
import { concatBytes, fromUtf8, toLatin1, toUtf8, writeLatin1 } from "../../../encoding/bytes.js";
import { DIGEST_BYTES, Hash } from "../../../encoding/hash.js";
import { NoStoreError, StoreError } from "../../../errors.js";
import type { Backend, LockMode, StoredCell } from "../../backend.js";
import { COMPACTS_ALL, type HookedBackend, LIST_BATCHES, type ListedWithBytes } from "../../backend-hooks.js";
import { FORMAT_VERSION } from "../../context.js";
import { FORMAT_RECORD } from "../../heads/names.js";
import type { Coordinator } from "../coordinator.js";
import { SharedDatabase } from "./shared-database.js";

/** A database whose keys and values are bytes by default. */
export type ByteLevel = AbstractLevel<string | Uint8Array, Uint8Array, Uint8Array>;

/** The first byte of a key: "c" before the 32 bytes of a cell's hash, and "h" before the UTF-8 of a head's name. */
const CELL = 0x63;
export const HEAD = 0x68;

export const BYTES = { keyEncoding: "view", valueEncoding: "view" } as const;

/**
 * Every write is flushed, and not only the one that moves a head. LevelDB flushes just its current log file, so a
 * flushed head could otherwise outlive cells that went to the log before it.
 */
const FLUSH = { sync: true };

const LIST_BATCH = 1024;

/** By default classic-level ends a batch at 16 KiB, and each batch waits for another thread. */
const LIST_BUFFER = { highWaterMarkBytes: 1 << 20 };

const KEY_BYTES = 1 + DIGEST_BYTES;

/** Cuts keys from slabs. Native code needs a buffer outside the heap, and this saves allocating one for each key. */
function keyMaker(): (hash: Hash) => Uint8Array {
  let slab = new ArrayBuffer(0);
  let used = 0;
  return (hash) => {
    if (used === slab.byteLength) [slab, used] = [new ArrayBuffer(256 * KEY_BYTES), 0];
    const key = new Uint8Array(slab, used, KEY_BYTES);
    used += KEY_BYTES;
    key[0] = CELL;
    writeLatin1(hash.digest, key, 1);
    return key;
  };
}

const cellKey = /* @__PURE__ */ keyMaker();

/** An in-memory database retains the keys that it stores, so they must not share a slab with the keys of reads. */
const storedKey = /* @__PURE__ */ keyMaker();

/** An entry with no value is a deletion. */
export type Entry = [key: Uint8Array, value: Uint8Array | undefined];

const toEntry = ({ hash, bytes }: StoredCell): Entry => [storedKey(hash), bytes];

function toListed([key, bytes]: [Uint8Array, Uint8Array]): ListedWithBytes {
  if (!isCellKey(key)) throw new StoreError(`The database has a cell's key of ${key.length} bytes`);
  return { hash: Hash.fromDigest(toLatin1(key, 1, DIGEST_BYTES)), size: bytes.length, bytes };
}

/** A head's name and its next value, or `undefined` to delete it. */
export type HeadChange = readonly [name: string, value: string | undefined];

export function isCellKey(key: Uint8Array): boolean {
  return key.length === KEY_BYTES && key[0] === CELL;
}

function headKey(name: string): Uint8Array {
  return concatBytes([Uint8Array.of(HEAD), toUtf8(name)]);
}

function keysUnder(prefix: number): { gte: Uint8Array; lt: Uint8Array } {
  return { gte: Uint8Array.of(prefix), lt: Uint8Array.of(prefix + 1) };
}

function toText(bytes: Uint8Array): string {
  return fromUtf8(bytes) ?? "";
}

/** A backend on a database that is a store, or is empty and may become one. */
export async function openLevelBackend(
  db: ByteLevel,
  create: boolean,
  folder?: string,
  make = async (): Promise<LevelBackend> => new LevelBackend(db),
): Promise<Backend> {
  await db.open();
  // Emptiness is read first, because another opener can write the format record at any moment, and writes nothing before it.
  const isEmpty = (await db.keys({ limit: 1, keyEncoding: "view" }).all()).length === 0;
  if (isEmpty && !create) throw new NoStoreError(folder);
  // An iterator does not use LevelDB's filters, which answer "absent" when they are damaged.
  const format = headKey(FORMAT_RECORD);
  if (!isEmpty && (await db.keys({ gte: format, lte: format, keyEncoding: "view" }).all()).length === 0) {
    const place = folder === undefined ? "the database" : JSON.stringify(folder);
    throw new StoreError(`There is other data in ${place}, which is not a merkle-cells store: use a sublevel of it`);
  }
  const backend = await make();
  try {
    if (isEmpty) await backend.swapHead(FORMAT_RECORD, undefined, String(FORMAT_VERSION));
    return backend;
  } catch (error) {
    await backend.close();
    throw error;
  }
}

/** A backend on any abstract-level database that is open. */
export class LevelBackend implements HookedBackend {
  readonly [COMPACTS_ALL] = true;
  readonly getCellSync: ((hash: Hash) => Uint8Array | undefined) | undefined;
  protected readonly shared: SharedDatabase;
  private readonly coordinator: Coordinator;
  /** No options at all where bytes are the default, since abstract-level copies them for each cell. */
  private readonly asBytes: typeof BYTES;

  constructor(protected readonly db: ByteLevel) {
    this.shared = SharedDatabase.of(db);
    this.coordinator = this.shared.join(db);
    const hasBytes = [db.keyEncoding(), db.valueEncoding()].every(({ commonName }) => commonName === "view");
    this.asBytes = (hasBytes ? undefined : BYTES) as typeof BYTES;
    const readsSync = (db.supports as { getSync?: boolean }).getSync;
    this.getCellSync = readsSync
      ? (hash): Uint8Array | undefined => db.getSync(cellKey(hash), this.asBytes)
      : undefined;
  }

  getCells(hashes: readonly Hash[]): Promise<(Uint8Array | undefined)[]> {
    const keys = hashes.map(cellKey);
    // browser-level's getMany answers "absent" when a read fails.
    if (this.shared.isInBrowser) return Promise.all(keys.map((key) => this.db.get(key, BYTES)));
    return this.db.getMany(keys, BYTES);
  }

  async hasCells(hashes: readonly Hash[]): Promise<boolean[]> {
    const found = this.getCellSync ? hashes.map(this.getCellSync) : await this.getCells(hashes);
    return found.map((bytes) => bytes !== undefined);
  }

  putCells(cells: readonly StoredCell[]): Promise<void> {
    return this.write(cells.map(toEntry));
  }

  deleteCells(hashes: readonly Hash[]): Promise<void> {
    return this.write(hashes.map((hash) => [cellKey(hash), undefined]));
  }

  private async write(entries: Entry[], change?: HeadChange): Promise<void> {
    if (change) entries.push([headKey(change[0]), change[1] === undefined ? undefined : toUtf8(change[1])]);
    if (entries.length > 0) await this.shared.write(() => this.writeBatch(entries, change));
  }

  /** Writes one atomic batch, whose entries include the change to a head if there is one. Calls never overlap. */
  protected writeBatch(entries: readonly Entry[], _change?: HeadChange): Promise<void> {
    const batch = this.db.batch();
    for (const [key, value] of entries) {
      if (value === undefined) batch.del(key, this.asBytes);
      else batch.put(key, value, this.asBytes);
    }
    return batch.write(FLUSH);
  }

  async *listCells(): AsyncIterable<ListedWithBytes> {
    for await (const cells of this[LIST_BATCHES]()) yield* cells;
  }

  async *[LIST_BATCHES](): AsyncIterable<ListedWithBytes[]> {
    const iterator = this.db.iterator({ ...keysUnder(CELL), ...BYTES, ...LIST_BUFFER });
    try {
      for (let next = iterator.nextv(LIST_BATCH); ; ) {
        const entries = await next;
        if (entries.length === 0) return;
        // Another thread reads the next batch while this one is used. The caller may stop before it is awaited.
        next = iterator.nextv(LIST_BATCH);
        next.catch(() => {});
        yield entries.map(toListed);
      }
    } finally {
      await iterator.close();
    }
  }

  async getHead(name: string): Promise<string | undefined> {
    const { db } = this;
    const value = this.getCellSync ? db.getSync(headKey(name), BYTES) : await db.get(headKey(name), BYTES);
    return value && toText(value);
  }

  swapHead(name: string, expected: string | undefined, next: string | undefined): Promise<boolean> {
    return this.putAndSwap([], name, expected, next);
  }

  putAndSwap(
    cells: readonly StoredCell[],
    name: string,
    expected: string | undefined,
    next: string | undefined,
  ): Promise<boolean> {
    return this.coordinator.lock("heads", "exclusive", async () => {
      const isExpected = (await this.getHead(name)) === expected;
      await this.write(cells.map(toEntry), isExpected ? [name, next] : undefined);
      if (isExpected) this.coordinator.announce(name);
      return isExpected;
    });
  }

  async listHeads(): Promise<[string, string][]> {
    const entries = await this.db.iterator({ ...keysUnder(HEAD), ...BYTES }).all();
    return entries.map(([key, value]) => [toText(key.subarray(1)), toText(value)]);
  }

  lock<T>(mode: LockMode, use: (backend: Backend) => Promise<T>): Promise<T> {
    return this.coordinator.lock("store", mode, () => use(this));
  }

  async watch(name: string, notify: () => void): Promise<() => void> {
    return this.coordinator.watch(name, notify);
  }

  async compact(): Promise<void> {
    // A sublevel cannot compact, but the database under it can.
    const { root } = this.shared;
    const { gte, lt } = keysUnder(CELL);
    await root.compactRange?.(this.db.prefixKey(gte, "view"), this.db.prefixKey(lt, "view"), BYTES);
  }

  close(): Promise<void> {
    return this.shared.leave(this.db);
  }
}
