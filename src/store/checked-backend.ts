import { isBytes } from "../encoding/bytes.js";
import { type Digest, Hash } from "../encoding/hash.js";
import { MerkleError, messageOf, StoreError } from "../errors.js";
import type { Backend, Collected, CollectOptions, ListedCell, LockMode, StoredCell } from "./backend.js";
import { type HookedBackend, LIST_BATCHES, type ListedWithBytes } from "./backend-hooks.js";

/** Running counts of the cells that have passed between a store and its backend. */
export interface Metrics {
  cellsRead: number;
  bytesRead: number;
  cellsWritten: number;
  bytesWritten: number;
}

/** The state that a store's CheckedBackend shares with the copies that `lock` makes of it. */
interface BackendState {
  readonly metrics: Metrics;
  isClosed: boolean;
}

export function closedError(): StoreError {
  return new StoreError("The store is closed. A value loaded from a store needs it open");
}

function failure(action: string, cause: unknown): Error {
  if (cause instanceof MerkleError) return cause;
  return new StoreError(`The store could not ${action}: ${messageOf(cause)}`, { cause });
}

const LIST_BATCH = 256;

async function* inBatches(cells: AsyncIterable<ListedCell>): AsyncGenerator<ListedCell[]> {
  const batch: ListedCell[] = [];
  for await (const cell of cells) if (batch.push(cell) === LIST_BATCH) yield batch.splice(0);
  yield batch;
}

/** Every call to a backend goes through this class. It counts cells, fills in the optional calls, and turns failures into StoreErrors. */
export class CheckedBackend {
  constructor(
    readonly raw: Backend,
    readonly state: BackendState,
  ) {}

  private async call<T>(action: string, fn: (backend: Backend) => Promise<T>): Promise<T> {
    if (this.state.isClosed) throw closedError();
    try {
      return await fn(this.raw);
    } catch (cause) {
      throw failure(action, cause);
    }
  }

  /** Runs a call that gives one answer for each cell. Too few answers are an error, as the rest would read as absent. */
  private async callForEach<T>(
    digests: readonly Digest[],
    fn: (backend: Backend, hashes: Hash[]) => Promise<T[]>,
  ): Promise<T[]> {
    if (digests.length === 0) return [];
    const answers = await this.call("read cells", (backend) => fn(backend, digests.map(Hash.fromDigest)));
    if (answers?.length === digests.length) return answers;
    throw new StoreError(`The backend gave ${answers?.length} answers for ${digests.length} cells`);
  }

  private countRead(bytes: Uint8Array | undefined): void {
    if (bytes === undefined) return;
    if (!isBytes(bytes)) throw new StoreError("The backend gave a cell that is neither a Uint8Array nor undefined");
    this.state.metrics.cellsRead++;
    this.state.metrics.bytesRead += bytes.length;
  }

  private countWritten(cells: readonly StoredCell[]): void {
    const { metrics } = this.state;
    metrics.cellsWritten += cells.length;
    for (const { bytes } of cells) metrics.bytesWritten += bytes.length;
  }

  /** The bytes, not yet checked against their hashes. */
  async read(digests: readonly Digest[]): Promise<(Uint8Array | undefined)[]> {
    const found = await this.callForEach(digests, (backend, hashes) => backend.getCells(hashes));
    for (const bytes of found) this.countRead(bytes);
    return found;
  }

  get readsSync(): boolean {
    return this.raw.getCellSync !== undefined;
  }

  /** `undefined` also if the backend has no synchronous read. */
  readSync(digest: Digest): Uint8Array | undefined {
    if (this.state.isClosed) throw closedError();
    try {
      const bytes = this.raw.getCellSync?.(Hash.fromDigest(digest));
      this.countRead(bytes);
      return bytes;
    } catch (cause) {
      throw failure("read cells", cause);
    }
  }

  has(digests: readonly Digest[]): Promise<boolean[]> {
    return this.callForEach(digests, async (backend, hashes) =>
      backend.hasCells
        ? backend.hasCells(hashes)
        : (await backend.getCells(hashes)).map((bytes) => bytes !== undefined),
    );
  }

  /** Children come before their parents. */
  async put(cells: readonly StoredCell[]): Promise<void> {
    if (cells.length === 0) return;
    await this.call("write cells", (backend) => backend.putCells(cells));
    this.countWritten(cells);
  }

  /** Parents come before their children. */
  delete(digests: readonly Digest[]): Promise<void> {
    return this.call("delete cells", (backend) => backend.deleteCells(digests.map(Hash.fromDigest)));
  }

  list(): AsyncGenerator<ListedCell> {
    return this.listing(() => this.raw.listCells());
  }

  listBatches(): AsyncGenerator<ListedWithBytes[]> {
    return this.listing(() => (this.raw as HookedBackend)[LIST_BATCHES]?.() ?? inBatches(this.raw.listCells()));
  }

  private async *listing<T>(list: () => AsyncIterable<T>): AsyncGenerator<T> {
    if (this.state.isClosed) throw closedError();
    try {
      yield* list();
    } catch (cause) {
      throw failure("list its cells", cause);
    }
  }

  getHead(name: string): Promise<string | undefined> {
    return this.call("read a head", (backend) => backend.getHead(name));
  }

  listHeads(): Promise<[string, string][]> {
    return this.call("list its heads", (backend) => backend.listHeads());
  }

  swapHead(name: string, expected: string | undefined, next: string | undefined): Promise<boolean> {
    return this.call("move a head", (backend) => backend.swapHead(name, expected, next));
  }

  async putAndSwap(cells: readonly StoredCell[], name: string, expected?: string, next?: string): Promise<boolean> {
    const putAndSwap = this.raw.putAndSwap?.bind(this.raw);
    if (putAndSwap === undefined || cells.length === 0 || next === undefined) {
      await this.put(cells);
      return this.swapHead(name, expected, next);
    }
    const isSwapped = await this.call("write a commit", () => putAndSwap(cells, name, expected, next));
    this.countWritten(cells);
    return isSwapped;
  }

  /** Takes the backend's lock, or else stages its writes. What `use` throws is not the backend's failure, and passes as it is. */
  async lock<T>(mode: LockMode, use: (backend: CheckedBackend) => Promise<T>): Promise<T> {
    const lock = this.raw.lock?.bind(this.raw, mode) ?? this.raw.stage?.bind(this.raw);
    if (lock === undefined) return use(this);
    let result: Promise<T> | undefined;
    const run = async (locked: Backend): Promise<void> => {
      result = use(new CheckedBackend(locked, this.state));
      await result.catch(() => {});
    };
    try {
      await this.call(this.raw.lock ? "take its lock" : "write cells", () => lock(run));
    } catch (error) {
      // If `use` failed too, that is why its staged cells could not be written.
      if (!this.raw.lock) await result;
      throw error;
    }
    return result as Promise<T>;
  }

  /** `undefined` if the backend cannot tell when a head moves. */
  watch(name: string, notify: () => void): Promise<(() => void) | undefined> {
    return this.call("watch a head", async (backend) => backend.watch?.(name, notify));
  }

  get collects(): boolean {
    return this.raw.collect !== undefined;
  }

  /** Call it only if `collects`. An abort passes as it is. */
  async collect(options: CollectOptions): Promise<Collected> {
    try {
      return (await this.call("collect garbage", async (backend) => backend.collect?.(options))) as Collected;
    } catch (error) {
      options.signal?.throwIfAborted();
      throw error;
    }
  }

  /** The faults that the backend finds in its own files. An abort passes as it is. */
  findDamage(signal?: AbortSignal): Promise<string[]> {
    const finding = this.call("check its files", async (backend) => (await backend.findDamage?.(signal)) ?? []);
    return finding.finally(() => signal?.throwIfAborted());
  }

  /** `undefined` if the backend cannot tell. */
  physicalSize(): Promise<number | undefined> {
    return this.call("measure its size", async (backend) => backend.physicalSize?.());
  }

  compact(): Promise<void> {
    return this.call("compact its files", async (backend) => backend.compact?.());
  }

  async close(): Promise<void> {
    const closing = this.call("close", async (backend) => backend.close?.());
    this.state.isClosed = true;
    await closing;
  }
}
