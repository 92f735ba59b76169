import type { Backend } from "../backend.js";
import type { StoreOptions } from "../context.js";
import { Store } from "../store.js";

/** A store whose options and format have been checked. If either is refused, the backend is closed. */
export async function openCheckedStore(backend: Backend, options: StoreOptions): Promise<Store> {
  try {
    const store = new Store(backend, options);
    await store.context.ready();
    return store;
  } catch (error) {
    await backend.close?.();
    throw error;
  }
}
