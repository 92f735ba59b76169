import { type Backend, type GcOptions, MemoryBackend, type Store } from "merkle-cells";
import { Lock } from "../../../src/store/lock.js";
import { asyncOnly } from "../../support/stores.js";

/** One storage with a lock. Stores over two of its connections share nothing else, as in two processes. */
export function sharedStorage(): { backend: MemoryBackend; connect(): Backend } {
  const [backend, lock] = [new MemoryBackend(), new Lock()];
  const connect = (): Backend => {
    const connection: Backend = { ...asyncOnly(backend), lock: (mode, use) => lock.run(mode, () => use(connection)) };
    return connection;
  };
  return { backend, connect };
}

/** Collects a store, and waits for `between` before each batch of deletions, with the lock free. */
export async function betweenBatches(
  store: Store,
  between: (batch: number) => Promise<unknown> | undefined,
  options: GcOptions = {},
): Promise<{ batches: number }> {
  const { lock } = store.context.shared;
  const tryExclusive = lock.tryExclusive.bind(lock);
  // The first time, the lock is taken to begin the collection.
  let batches = -1;
  lock.tryExclusive = async (waitMs, use) => {
    if (batches++ >= 0) await between(batches - 1);
    return tryExclusive(waitMs, use);
  };
  await store.gc(options);
  return { batches };
}

/** The names of a store's own records. */
export async function recordsIn(backend: Backend): Promise<string[]> {
  return (await backend.listHeads()).flatMap(([name]) => (name.startsWith(".") ? [name] : [])).sort();
}
