import { StoreError } from "../../errors.js";
import { type HookedBackend, SWEEP_LOCK, type SweepLock } from "../backend-hooks.js";
import { CheckedBackend } from "../checked-backend.js";
import type { StoreContext } from "../context.js";
import { EPOCH_RECORD } from "../heads/names.js";
import { retry, TryAgain } from "../retry.js";
import { withDeadline } from "../waiting.js";
import { collectingEpoch, collectionExpiry, nextEpoch, SWEEPING } from "./epoch.js";
import type { LocalCollection } from "./journal.js";

/** A collection that has not taken the lock for this long counts as abandoned. */
export const ABANDONED_MS = 300_000;

/** New writers queue behind a collection that waits for a long write, so it gives way after this long, and asks again. */
const WAIT_MS = 80;

/** Another process has begun a collection or has taken this one for abandoned, or a renewal of its lock has failed. */
export class SupersededError extends StoreError {
  constructor() {
    super("Other processes kept interrupting this collection: check that their clocks agree, and run one at a time");
  }
}

/** Gives one collection the store to itself, a batch at a time. See Note [Collecting beside writers]. */
export class CollectionLock {
  readonly local: LocalCollection = { epoch: undefined, written: [] };
  private readonly backendLock: SweepLock | undefined;

  constructor(
    private readonly context: StoreContext,
    private readonly signal: AbortSignal | undefined,
  ) {
    this.backendLock = (context.backend.raw as HookedBackend)[SWEEP_LOCK]?.();
    context.shared.collection = this.local;
  }

  /** Whether a batch has failed. Writers do not report in the epoch that it leaves, so no batch may follow it. */
  get isCutShort(): boolean {
    return this.local.epoch?.endsWith(SWEEPING) === true;
  }

  /** Runs `use`, which may delete cells, while nothing else writes. Afterwards no store relies on what it knew to be stored. */
  run<T>(use: (backend: CheckedBackend) => Promise<T>): Promise<T> {
    return this.exclusively(async (backend) => {
      const { context, local } = this;
      const epoch = await context.refresh(backend);
      if (this.isCutShort || (local.epoch !== undefined && epoch !== local.epoch)) throw new SupersededError();
      const number = nextEpoch(epoch);
      if (!(await backend.swapHead(EPOCH_RECORD, epoch, number + SWEEPING))) {
        throw new StoreError("Another process is collecting this store, and its backend has no lock to wait on");
      }
      local.epoch = number + SWEEPING;
      try {
        const result = await use(backend);
        const next = collectingEpoch(number, Date.now() + ABANDONED_MS);
        await backend.swapHead(EPOCH_RECORD, local.epoch, next);
        local.epoch = next;
        return result;
      } finally {
        context.enter(local.epoch);
      }
    });
  }

  private exclusively<T>(use: (backend: CheckedBackend) => Promise<T>): Promise<T> {
    const { context, backendLock, signal } = this;
    const { backend, shared } = context;
    return retry({ firstMs: 20, maxMs: 1000, signal }, async (tries) => {
      // The wait grows, or writes that overlap and are each longer would keep the collection out for ever.
      const waitMs = WAIT_MS * (1 + tries / 4);
      const result = await shared.lock.tryExclusive(waitMs, () =>
        backendLock
          ? backendLock.run(waitMs, (locked) => use(new CheckedBackend(locked, backend.state)))
          : backend.lock("exclusive", use),
      );
      if (result instanceof TryAgain) await withDeadline(shared.lock.settled, { signal });
      return result;
    });
  }

  /** Ends the collection, so that writers stop reporting to it. If that fails, it expires. */
  async release(): Promise<void> {
    const { backend, shared } = this.context;
    const { epoch } = this.local;
    if (epoch !== undefined) await backend.swapHead(EPOCH_RECORD, epoch, nextEpoch(epoch)).catch(() => {});
    shared.collection = undefined;
    await this.backendLock?.release();
  }
}

/** Waits until no collection is in progress in another process. */
export function otherCollectionEnded(backend: CheckedBackend, signal: AbortSignal | undefined): Promise<void> {
  let last: string | undefined;
  return retry({ firstMs: 200, maxMs: 2000, signal }, async () => {
    const [before, epoch] = [last, await backend.getHead(EPOCH_RECORD)];
    last = epoch;
    // An epoch that stays in the middle of a batch belongs to a collection that was cut short.
    const isActive = epoch?.endsWith(SWEEPING) ? epoch !== before : Date.now() < (collectionExpiry(epoch) ?? 0);
    return isActive ? new TryAgain() : undefined;
  });
}
