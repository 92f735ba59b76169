import type { Codecs } from "../cells/codec/reader.js";
import { InvalidValueError, StoreError } from "../errors.js";
import type { AnyMeasure } from "../structures/measured-seq/measure-types.js";
import type { Backend } from "./backend.js";
import { CollectedError } from "./backend-errors.js";
import { CheckedBackend, closedError } from "./checked-backend.js";
import { SWEEPING } from "./gc/epoch.js";
import { Journal, type LocalCollection } from "./gc/journal.js";
import type { Lease } from "./gc/leases.js";
import { EPOCH_RECORD, FORMAT_RECORD } from "./heads/names.js";
import { KeyedMutex, Lock } from "./lock.js";
import { Cache } from "./read/cache.js";
import { storeCodecs } from "./read/decode.js";
import { StoreLoader } from "./read/store-loader.js";

/** The version of the stored format that this code reads and writes. */
export const FORMAT_VERSION = 1;

const DEFAULT_CACHE_BYTES = 64 << 20;

const MAX_RESTARTS = 8;

const REQUIRED_CALLS = [
  "getCells",
  "putCells",
  "deleteCells",
  "listCells",
  "getHead",
  "swapHead",
  "listHeads",
] as const;

export interface StoreOptions {
  /** Roughly the most heap that loaded cells may take. 64 MiB by default. */
  readonly cacheBytes?: number;
  /** The measures of your own that stored MeasuredSeqs use. */
  readonly measures?: readonly AnyMeasure[];
}

/** What all the stores over one backend object share. */
interface Shared {
  readonly lock: Lock;
  readonly headLocks: KeyedMutex;
  /** The heads for which this process has lately had to compete with another. */
  readonly contendedHeads: Set<string>;
  /** Collections run one at a time. */
  readonly collections: Lock;
  /** The collection that is deleting, or about to. */
  collection?: LocalCollection;
  readonly leases: Set<Lease>;
  /** Each is called with the name of a head that has moved, or with nothing when a store closes. */
  readonly watchers: Set<(name?: string) => void>;
}

const sharedByBackend = /* @__PURE__ */ new WeakMap<Backend, Shared>();

/** The state behind a Store, which the code for each of its jobs works on: the backend, the cache, the locks and the epoch. */
export class StoreContext {
  readonly backend: CheckedBackend;
  readonly cache: Cache;
  readonly codecs: Codecs;
  readonly shared: Shared;

  /** The loader of the present epoch. See Note [Epochs]. */
  loader: StoreLoader = new StoreLoader(this);

  /** The text of the present epoch. It is current under the lock. */
  epoch: string | undefined;

  private readonly journal = new Journal();
  private hasFormat = false;
  private opening: Promise<void> | undefined;
  private closing: Promise<void> | undefined;
  private readonly pending = new Set<Promise<unknown>>();

  constructor(backend: Backend, { cacheBytes = DEFAULT_CACHE_BYTES, measures }: StoreOptions) {
    const lacking = REQUIRED_CALLS.filter((call) => typeof backend?.[call] !== "function");
    if (lacking.length > 0) throw new InvalidValueError(`A backend needs these methods too: ${lacking.join(", ")}`);
    if (typeof cacheBytes !== "number" || !(cacheBytes >= 0)) {
      throw new InvalidValueError(`cacheBytes is a number of bytes, zero or more, not ${cacheBytes}`);
    }
    const metrics = { cellsRead: 0, bytesRead: 0, cellsWritten: 0, bytesWritten: 0 };
    this.backend = new CheckedBackend(backend, { metrics, isClosed: false });
    this.cache = new Cache(cacheBytes);
    this.codecs = storeCodecs(measures);
    this.shared = sharedByBackend.get(backend) ?? {
      lock: new Lock(),
      headLocks: new KeyedMutex(),
      contendedHeads: new Set(),
      collections: new Lock(),
      leases: new Set(),
      watchers: new Set(),
    };
    sharedByBackend.set(backend, this.shared);
  }

  get isClosing(): boolean {
    return this.closing !== undefined;
  }

  /** Starts every public call. The first checks the format. */
  ready(): Promise<void> {
    if (this.isClosing) return Promise.reject(closedError());
    this.opening ??= this.open().catch((error: unknown) => {
      this.opening = undefined;
      throw error;
    });
    return this.opening;
  }

  private async open(): Promise<void> {
    const [format, epoch] = await Promise.all([
      this.backend.getHead(FORMAT_RECORD),
      this.backend.getHead(EPOCH_RECORD),
    ]);
    this.checkFormat(format);
    // What is read during a sweep may yet be deleted, so no writer will find this epoch current.
    this.epoch = epoch?.endsWith(SWEEPING) ? SWEEPING : epoch;
  }

  private checkFormat(format: string | undefined): void {
    this.hasFormat = format === String(FORMAT_VERSION);
    if (this.hasFormat || format === undefined) return;
    throw new StoreError(
      `The store has format version ${format}, and this merkle-cells reads version ${FORMAT_VERSION}: upgrade merkle-cells`,
    );
  }

  /** Runs a public call that writes. `close` waits for it. */
  track<T>(use: () => Promise<T>): Promise<T> {
    const result: Promise<T> = this.ready()
      .then(use)
      .finally(() => this.pending.delete(result));
    this.pending.add(result);
    return result;
  }

  /**
   * Runs `use` while no sweep can, with `loader` current. It writes through the backend that it is given. Calls must not
   * nest. A backend that cannot keep a collection out refuses a write that one has overtaken, and `use` then runs again.
   */
  async write<T>(use: (backend: CheckedBackend) => Promise<T>): Promise<T> {
    const { shared, journal } = this;
    const locked = async (backend: CheckedBackend): Promise<T> =>
      use(journal.wrap(backend, await this.refresh(backend), shared.collection));
    for (let restarts = 0; ; restarts++) {
      try {
        return await shared.lock.run("shared", () => this.backend.lock("shared", locked));
      } catch (error) {
        // Staged cells were noted as stored, and the failure may have dropped them.
        if (this.backend.raw.stage !== undefined) this.enter(this.epoch);
        if (!(error instanceof CollectedError) || restarts === MAX_RESTARTS) throw error;
      }
    }
  }

  /** Gives a test of whether any process may have deleted cells since this call. */
  async watchForSweep(): Promise<() => Promise<boolean>> {
    const before = await this.backend.getHead(EPOCH_RECORD);
    return async () => before?.endsWith(SWEEPING) || before !== (await this.backend.getHead(EPOCH_RECORD));
  }

  /** Records the format if that is still to do, and enters and gives the store's present epoch. Call it under the lock. */
  async refresh(backend: CheckedBackend): Promise<string | undefined> {
    if (!this.hasFormat && !(await backend.swapHead(FORMAT_RECORD, undefined, String(FORMAT_VERSION)))) {
      this.checkFormat(await backend.getHead(FORMAT_RECORD));
    }
    this.hasFormat = true;
    const epoch = await backend.getHead(EPOCH_RECORD);
    if (epoch !== this.epoch) this.enter(epoch);
    return epoch;
  }

  /** Forgets which cells were known to be stored. */
  enter(epoch: string | undefined): void {
    this.epoch = epoch;
    this.loader = new StoreLoader(this);
  }

  close(): Promise<void> {
    this.closing ??= Promise.allSettled(this.pending).then(async () => {
      for (const wake of this.shared.watchers) wake();
      const closed = this.backend.close();
      this.cache.clear();
      await closed;
    });
    return this.closing;
  }
}
